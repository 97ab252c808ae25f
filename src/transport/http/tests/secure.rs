//! HTTPS, with certificates that the tests have openssl make.

use std::process::Command;
use std::sync::{Arc, Mutex};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use tempfile::TempDir;

use super::super::tls::provider;
use super::server::{FILE, File, Request, Server, Stream, redirect, serve};
use super::{SETTINGS, Settings, assert_fails, assert_reads, open, open_with};

/// An authority, and a server certificate from it for the loopback address.
struct Authority(TempDir);

impl Authority {
    fn new() -> Self {
        let directory = TempDir::new().unwrap();
        for arguments in [
            "-subj /CN=ca -keyout ca.key -out ca.pem",
            "-subj /CN=server -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        ] {
            let output = Command::new("openssl")
                .args("req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(' '))
                .args(arguments.split(' '))
                .current_dir(&directory)
                .output()
                .unwrap();
            assert!(output.status.success(), "{output:?}");
        }
        Self(directory)
    }

    fn trusted(&self) -> Settings {
        Settings { ca_file: Some(self.0.path().join("ca.pem")), ..SETTINGS }
    }

    fn tls(&self) -> Arc<ServerConfig> {
        let certificate = CertificateDer::from_pem_file(self.0.path().join("server.pem")).unwrap();
        let key = PrivateKeyDer::from_pem_file(self.0.path().join("server.key")).unwrap();
        let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions().unwrap();
        Arc::new(builder.with_no_client_auth().with_single_cert(vec![certificate], key).unwrap())
    }
}

fn https(server: &Server) -> String {
    format!("https://me:secret@{}/a.flar?secret", server.address)
}

#[test]
#[ignore = "needs openssl"]
fn only_the_given_authority_is_trusted() {
    let authority = Authority::new();
    let server = Server::secure(authority.tls(), |request, stream| File { cut: 50_000, ..FILE }.send(request, stream));
    assert_fails(open(&https(&server)), "certificate was rejected");
    assert_fails(open_with(&https(&server), &Authority::new().trusted(), &[]), "certificate was rejected");
    assert!(server.requests().is_empty());
    assert_reads(&open_with(&https(&server), &authority.trusted(), &[]).unwrap(), FILE);
}

#[test]
#[ignore = "needs openssl"]
fn a_redirect_to_plain_http_is_refused() {
    let (authority, plain) = (Authority::new(), FILE.serve());
    let plain_url = plain.url();
    let server = Server::secure(authority.tls(), move |_, stream| redirect(stream, &plain_url));
    assert_fails(open_with(&https(&server), &authority.trusted(), &[]), "from https to plain http");
    assert!(plain.requests().is_empty());
}

#[test]
#[ignore = "needs openssl"]
fn https_is_tunnelled_through_the_proxy() {
    let (authority, origin) = (Authority::new(), FILE.serve());
    let tls = authority.tls();
    // The proxy plays the far end of the tunnel itself.
    let proxy = Server::new(move |_, stream| {
        stream.write_all(b"HTTP/1.1 200 X\r\n\r\n")?;
        let mut tunnel = StreamOwned::new(ServerConnection::new(tls.clone()).unwrap(), stream);
        serve(&mut tunnel, &Mutex::default(), &|request: &Request, stream: &mut dyn Stream| FILE.send(request, stream))
    });
    let variables = [("https_proxy", &*proxy.address.to_string())];
    assert_reads(&open_with(&https(&origin), &authority.trusted(), &variables).unwrap(), FILE);
    assert_eq!(proxy.requests()[0].line, format!("CONNECT {} HTTP/1.1", origin.address));
    assert_eq!(proxy.requests()[0].header("authorization"), None);
}

#[test]
fn an_unusable_ca_file_is_named() {
    let (server, directory) = (FILE.serve(), TempDir::new().unwrap());
    let path = directory.path().join("ca.pem");
    let settings = Settings { ca_file: Some(path.clone()), ..SETTINGS };
    assert_fails(open_with(&https(&server), &settings, &[]), "cannot read the CA file");
    std::fs::write(path, "no certificates").unwrap();
    assert_fails(open_with(&https(&server), &settings, &[]), "ca.pem is not a list of PEM certificates");
}
