//! Which server certificates to accept: those from a trusted authority, and those that are trusted themselves.

use std::io::{self, ErrorKind};
use std::path::Path;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use crate::text;

#[derive(Debug)]
pub struct Trust {
    certificates: Vec<CertificateDer<'static>>,
    authorities: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Trust {
    pub fn new(ca_file: Option<&Path>, algorithms: WebPkiSupportedAlgorithms) -> io::Result<Self> {
        let certificates = match ca_file {
            Some(path) => read_certificates(path)?,
            // A system with no readable store can still use plain HTTP, and HTTPS then reports an unknown issuer.
            None => rustls_native_certs::load_native_certs().certs,
        };
        Ok(Self { authorities: store_of(&certificates), certificates, algorithms })
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        let is_trusted_itself = self.certificates.iter().any(|trusted| trusted == certificate);
        let algorithms = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(&parsed, &self.authorities, intermediates, now, algorithms) {
            // `openssl req -x509` marks what it makes as an authority. The dates are checked before that mark.
            Err(error) if is_trusted_itself && is_marked_as_authority(&error) => {}
            result => result?,
        }
        match verify_server_name(&parsed, name) {
            // The same command puts the host only in the subject, unless it is told otherwise.
            Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext { presented, .. }))
                if is_trusted_itself && presented.is_empty() && has_common_name(certificate, &name.to_str()) => {}
            result => result?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// rustls passes this error of webpki's on with no variant of its own.
fn is_marked_as_authority(error: &Error) -> bool {
    matches!(error, Error::InvalidCertificate(CertificateError::Other(other)) if format!("{other:?}").contains("CaUsedAsEndEntity"))
}

fn has_common_name(certificate: &CertificateDer<'_>, host: &str) -> bool {
    /// The object identifier 2.5.4.3 in DER. The type of the string, its length and the string follow.
    const COMMON_NAME: &[u8] = &[0x06, 0x03, 0x55, 0x04, 0x03];
    let store = store_of(std::slice::from_ref(certificate));
    let Some(subject) = store.roots.first().map(|anchor| &anchor.subject[..]) else { return false };
    memchr::memmem::find_iter(subject, COMMON_NAME).any(|at| match &subject[at + COMMON_NAME.len()..] {
        [_, length, rest @ ..] => {
            rest.get(..usize::from(*length)).is_some_and(|name| name.eq_ignore_ascii_case(host.as_bytes()))
        }
        _ => false,
    })
}

fn store_of(certificates: &[CertificateDer<'_>]) -> RootCertStore {
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(certificates.iter().cloned());
    store
}

fn read_certificates(path: &Path) -> io::Result<Vec<CertificateDer<'static>>> {
    let name = path.display();
    let pem = std::fs::read(path)
        .map_err(|error| io::Error::new(ErrorKind::InvalidInput, format!("cannot read the CA file {name}: {error}")))?;
    // Windows editors add a byte-order mark, and a certificate that is pasted from a page may be indented.
    let text = text::decode(&pem).unwrap_or_default();
    let lines: Vec<&[u8]> = text::lines(&text).map(|(_, line)| line.trim_ascii()).collect();
    CertificateDer::pem_slice_iter(&lines.join(&b'\n'))
        .collect::<Result<Vec<_>, _>>()
        .ok()
        .filter(|certificates| !store_of(certificates).is_empty())
        .ok_or_else(|| {
            io::Error::new(ErrorKind::InvalidInput, format!("the CA file {name} is not a list of PEM certificates"))
        })
}
