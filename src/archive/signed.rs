//! What a signature covers: the rest of the header, and through the digests in its index the files section.

use std::io::{self, Write};

use super::buffered;
use crate::container::index::{Index, Unusable};
use crate::container::section::{self, Section};
use crate::container::{HeaderReader, Identification, signature};
use crate::context::RunContext;
use crate::report::{Context, Error, Location, Result};
use crate::signature::{AllowedSigners, Signature, Signer, SigningKey};
use crate::transport::{ChunkDigests, Store};

/// The warning of a verb that changes a signed archive.
pub const LEFT_OUT: &str = "the signature would not match the new archive, and is left out; `flar sign` signs it again";

/// A header that an allowed key has signed.
pub struct TrustedHeader {
    pub signer: Signer,
    pub index: Index,
}

impl TrustedHeader {
    pub fn check(
        header: &Store,
        sections: &[Section],
        identification: &Identification,
        signers: &AllowedSigners,
    ) -> Result<Self> {
        let signer = signers.signer(&matching_signature(header, sections)?, chrono::Utc::now())?;
        let index = sections.iter().find(|found| found.name == section::INDEX);
        let why = match index.map(|found| Index::read(buffered(&header.slice(found.body.clone())))).transpose()? {
            Some(Ok(index)) if index.archive_id == identification.archive_id() => return Ok(Self { signer, index }),
            Some(Ok(_)) => Unusable::Stale.to_string(),
            Some(Err(unusable)) => unusable.to_string(),
            None => "it has no index".to_owned(),
        };
        Err(Error::untrusted(format!("{why}, so flar cannot check its files against its signature")))
    }
}

/// The signature section for a header. `front` is all that comes before the section.
pub fn signature_section(front: &Store, key: &SigningKey, context: &RunContext) -> Result<Vec<u8>> {
    let message = [front.clone(), Store::of_bytes(section::FILES_BEGIN.to_vec())];
    // The progress bar would draw over a question for the passphrase.
    context.observer.phase("", None);
    let body = signature::body(&key.sign(&message, &context.access.spool_directory)?.armored()?);
    let mut lines = Vec::new();
    section::write(&mut lines, section::SIGNATURE, |out| out.write_all(&body))?;
    Ok(lines)
}

/// The signature of a header, if it has one that fits its other bytes. That does not show whose key made it.
pub fn matching_signature(header: &Store, sections: &[Section]) -> Result<Signature> {
    let Some(found) = sections.iter().find(|found| found.name == section::SIGNATURE) else {
        return Err(Error::untrusted("it is not signed"));
    };
    let Some(spans) = signature::signed_spans(found, header.length()) else {
        return Err(Error::untrusted("its signature is not the last section before the files, so it was changed"));
    };
    let mut body = Vec::new();
    header.slice(found.body.clone()).slice(0..signature::BODY_LIMIT + 1).copy_to(&mut body)?;
    let damaged = || Error::untrusted("its signature is damaged, or is of a kind that this flar does not know");
    let signature = signature::armored(&body).and_then(Signature::parse).ok_or_else(damaged)?;
    if body != signature::body(&signature.armored()?) {
        return Err(damaged());
    }
    signature.check(&spans.map(|span| header.slice(span)))?;
    Ok(signature)
}

/// As [`matching_signature`], for a header that has been put together from parts.
pub fn has_matching_signature(header: &Store) -> Result<bool> {
    match matching_signature(header, &parse(header)?.1) {
        Err(error) if error.is_untrusted() => Ok(false),
        result => result.map(|_| true),
    }
}

/// Checks a header that has been put together from parts. The result gives only the signed bytes of `files`.
pub fn trusted_files(header: &Store, files: Store, name: &Location, signers: &AllowedSigners) -> Result<Store> {
    let (identification, sections) = parse(header)?;
    let trusted = TrustedHeader::check(header, &sections, &identification, signers).context(|| name)?;
    Ok(files.checked(chunk_digests(&trusted.index, name))?)
}

fn parse(header: &Store) -> io::Result<(Identification, Vec<Section>)> {
    let mut reader = HeaderReader::new(buffered(header), io::sink());
    Ok((reader.identification()?.1, reader.layout()?.sections))
}

pub fn chunk_digests(index: &Index, archive: &Location) -> ChunkDigests {
    let chunks = index.chunks.iter().map(|chunk| (chunk.stored.end, chunk.digest)).collect();
    ChunkDigests { archive: archive.clone(), chunks }
}
