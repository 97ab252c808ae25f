//! Signatures in OpenSSH's format: made by `ssh-keygen`, and checked in this process.
//!
//! This folder knows nothing of archives. `archive/signed.rs` says which bytes a signature covers.

mod allowed_signers;
mod key;
mod options;

use std::io;

use sha2::{Digest, Sha256, Sha512};
use ssh_key::public::KeyData;
use ssh_key::{HashAlg, LineEnding, PublicKey, SshSig};

pub use allowed_signers::{AllowedSigners, Signer};
pub use key::SigningKey;

use crate::report::{Error, Result};
use crate::text::printable;
use crate::transport::Store;

/// Keeps a signature that was made for another purpose, such as a git commit, from counting as an archive's.
const NAMESPACE: &str = "flar";

pub struct Signature(SshSig);

impl Signature {
    /// `None` if the text is not a signature of a version that this flar knows.
    pub fn parse(armored: &[u8]) -> Option<Self> {
        // The version is not among the signed bytes, and the crate also takes version 0.
        SshSig::from_pem(armored).ok().filter(|signature| signature.version() == SshSig::VERSION).map(Self)
    }

    pub fn armored(&self) -> Result<String> {
        self.0.to_pem(LineEnding::LF).map_err(|error| Error::failed(format!("cannot encode the signature: {error}")))
    }

    pub fn fingerprint(&self) -> String {
        self.key().fingerprint(HashAlg::Sha256).to_string()
    }

    fn key(&self) -> &KeyData {
        self.0.public_key()
    }

    /// Checks that the key in the signature signed `message` for flar. That does not show whose key it is.
    pub fn check(&self, message: &[Store]) -> Result<()> {
        if self.0.namespace() != NAMESPACE {
            let namespace = printable(self.0.namespace().as_bytes());
            return Err(Error::untrusted(format!(
                "its signature was made for the namespace \"{namespace}\", and an archive needs \"{NAMESPACE}\""
            )));
        }
        if matches!(self.key(), KeyData::Dsa(_) | KeyData::Certificate(_) | KeyData::Other(_)) {
            return Err(Error::untrusted(
                "flar cannot check a signature by this type of key; use a plain Ed25519, ECDSA or RSA key",
            ));
        }
        let digest = match self.0.hash_alg() {
            HashAlg::Sha256 => digest::<Sha256>(message)?,
            _ => digest::<Sha512>(message)?,
        };
        PublicKey::from(self.key().clone()).verify_prehash(NAMESPACE, &digest, &self.0).map_err(|_| {
            Error::untrusted("its signature does not match its header: the archive was changed after it was signed")
        })
    }
}

fn digest<D: Digest>(message: &[Store]) -> io::Result<Vec<u8>> {
    let mut digest = D::new();
    for part in message {
        part.add_to_digest(&mut digest)?;
    }
    Ok(digest.finalize().to_vec())
}
