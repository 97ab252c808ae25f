//! A program that uses the library gets the details of errors and losses without reading their text.

use std::error::Error as _;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use flar::{ErrorKind, Loss, Observer};

use crate::support::Scratch;
use crate::support::build::{flash, tar, tar_file};

#[test]
fn an_error_keeps_its_path_member_offset_and_source() {
    let scratch = Scratch::new();
    let archive = scratch.path("a.flar");
    let missing = flar::verify(&archive, &Observer::silent()).unwrap_err();
    assert_eq!((missing.kind(), missing.path()), (ErrorKind::Failed, Some(archive.as_path())));
    assert_eq!(missing.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::NotFound);

    scratch.write("a.flar", flash("pax", &tar(&[tar_file("etc/big", &"x".repeat(5000))])[..2000]));
    let cut = flar::verify(&archive, &Observer::silent()).unwrap_err();
    assert_eq!((cut.kind(), cut.path()), (ErrorKind::Damaged, Some(archive.as_path())));
    assert_eq!((cut.member(), cut.offset()), (Some(Path::new("etc/big")), Some(2000)));

    scratch.write("a.flar", "PK\x03\x04");
    assert_eq!(flar::verify(&archive, &Observer::silent()).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_loss_keeps_its_member_offset_and_source() {
    let scratch = Scratch::new();
    let members = tar(&[tar_file("file", "x"), tar_file("file/below", "x")]);
    scratch.write("a.tar", [&members[..], b"junk"].concat());
    let losses = Arc::new(Mutex::new(Vec::<Loss>::new()));
    let kept = Arc::clone(&losses);
    let observer = Observer::silent().on_loss(move |loss| kept.lock().unwrap().push(loss.clone()));
    assert_eq!(flar::extract(scratch.path("a.tar"), &[], scratch.path("out"), &observer).unwrap().losses, 2);
    let losses = losses.lock().unwrap();
    let below = losses.iter().find(|loss| loss.member() == Some(Path::new("file/below"))).unwrap();
    assert_eq!(below.source().unwrap().kind(), io::ErrorKind::NotADirectory);
    let junk = losses.iter().find(|loss| loss.offset().is_some()).unwrap();
    assert_eq!((junk.path(), junk.offset()), (Some(scratch.path("a.tar").as_path()), Some(members.len() as u64)));
}
