//! Signatures and `--trust`. The tests that need only Rust sign with code of their own.

mod checking;
mod rewriting;
mod signing;

use ssh_key::private::Ed25519Keypair;
use ssh_key::{HashAlg, LineEnding, PrivateKey};

use crate::support::Scratch;
use crate::support::build::{files_offset, find};
use crate::support::tree::noise;

const BEGIN: &str = "section_begin=X-flar-signature\n";
const FILES_BEGIN: &str = "section_begin=archive\n";

fn key(seed: u8) -> PrivateKey {
    Ed25519Keypair::from_seed(&[seed; 32]).into()
}

fn public(seed: u8) -> String {
    key(seed).public_key().to_openssh().unwrap()
}

/// Adds the section as flash_archive(5) describes it.
fn signed_as(archive: &[u8], seed: u8, namespace: &str) -> Vec<u8> {
    let (header, files) = archive.split_at(files_offset(archive));
    let armored = key(seed).sign(namespace, HashAlg::Sha512, header).unwrap().to_pem(LineEnding::LF).unwrap();
    let padding: String = (0..2048 - armored.len()).rev().map(|left| if left % 80 == 0 { '\n' } else { '.' }).collect();
    let section = format!("{BEGIN}{armored}{padding}section_end=X-flar-signature\n{FILES_BEGIN}");
    [&header[..header.len() - FILES_BEGIN.len()], section.as_bytes(), files].concat()
}

fn is_signed(archive: &[u8]) -> bool {
    String::from_utf8_lossy(&archive[..files_offset(archive)]).contains(BEGIN)
}

fn with_byte_changed(archive: &[u8], offset: usize) -> Vec<u8> {
    let mut changed = archive.to_vec();
    changed[offset] ^= 1;
    changed
}

fn with_text_changed(archive: &[u8], text: &str) -> Vec<u8> {
    with_byte_changed(archive, find(archive, text.as_bytes()) + text.len() - 1)
}

impl Scratch {
    /// Has `master`, `plain.flar`, the same signed as `gold.flar`, and the key in `signers`.
    fn with_signed(flags: &str, filler: usize) -> Self {
        let scratch = Self::with_master();
        scratch.write("master/opt/filler", noise(filler, 1));
        scratch.write("master/zone/last", "the last file\n");
        scratch.flar(&format!("create -n gold -R master {flags} plain.flar")).ok();
        scratch.write("gold.flar", signed_as(&scratch.read("plain.flar"), 1, "flar"));
        scratch.write("signers", format!("ann@example.com {}\n", public(1)));
        scratch
    }
}
