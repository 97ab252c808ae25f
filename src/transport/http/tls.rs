//! Which certificate authorities to trust.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use rustls::RootCertStore;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use ureq::tls::{Certificate, TlsConfig};

/// Trusts the authorities in `ca_file` alone, or else the system's.
pub fn config(ca_file: Option<&Path>) -> io::Result<TlsConfig> {
    let roots = match ca_file {
        Some(path) => read_authorities(path)?,
        // A system with no readable store can still use plain HTTP, and HTTPS then reports an unknown issuer.
        None => rustls_native_certs::load_native_certs().certs,
    };
    Ok(TlsConfig::builder()
        .unversioned_rustls_crypto_provider(provider())
        .root_certs(roots.iter().map(|root| Certificate::from_der(root).to_owned()).into())
        .build())
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but is an eighth the size of aws-lc")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn read_authorities(path: &Path) -> io::Result<Vec<CertificateDer<'static>>> {
    let name = path.display();
    let pem = std::fs::read(path)
        .map_err(|error| io::Error::new(ErrorKind::InvalidInput, format!("cannot read the CA file {name}: {error}")))?;
    CertificateDer::pem_slice_iter(&pem)
        .collect::<Result<Vec<_>, _>>()
        .ok()
        .filter(|roots| RootCertStore::empty().add_parsable_certificates(roots.iter().cloned()).0 > 0)
        .ok_or_else(|| {
            io::Error::new(ErrorKind::InvalidInput, format!("the CA file {name} is not a list of PEM certificates"))
        })
}
