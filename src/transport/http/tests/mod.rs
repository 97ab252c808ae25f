//! Tests against loopback servers, and what they share.

mod access;
mod reading;
mod secure;
mod server;

use std::io::{self, ErrorKind, Read};
use std::time::Duration;

use super::{Remote, Settings};

const SETTINGS: Settings =
    Settings { ca_file: None, stall_timeout: Duration::from_secs(60), retries: 2, reads_whole: false };

fn open_with(url: &str, settings: &Settings, variables: &[(&str, &str)]) -> io::Result<Remote> {
    Remote::open_in(url, settings, &|name| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned()))
}

fn open(url: &str) -> io::Result<Remote> {
    open_with(url, &SETTINGS, &[])
}

fn read(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map(|_| bytes)
}

#[track_caller]
fn assert_reads(remote: &Remote, file: server::File) {
    assert!(read(remote.read_header()).unwrap() == file.bytes(0..file.len), "wrong bytes in {:?}", file.style);
}

/// Also checks what holds for every error. The tests' passwords and queries all contain "secret".
#[track_caller]
fn assert_fails<T>(result: io::Result<T>, expected: &str) {
    let Err(error) = result else { panic!("no error, expected {expected:?}") };
    assert!(error.to_string().contains(expected), "{error}");
    assert!(!format!("{error} {error:?}").contains("secret"), "{error:?}");
    assert!(!matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof), "{error:?}");
}
