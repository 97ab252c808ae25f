//! HTTPS, with certificates that the tests have openssl make.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustls::client::danger::ServerCertVerifier;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use tempfile::TempDir;

use super::super::tls::provider;
use super::super::trust::Trust;
use super::server::{FILE, File, Request, Server, Stream, redirect, serve};
use super::{SETTINGS, Settings, assert_fails, assert_reads, open, open_with};

/// An authority, and a server certificate from it for the loopback address.
struct Authority(TempDir);

impl Authority {
    fn new() -> Self {
        Self::of(&[
            "-subj /CN=ca -keyout ca.key -out ca.pem",
            "-subj /CN=server -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        ])
    }

    /// A server certificate that is its own authority.
    fn self_signed(names: &str) -> Self {
        let authority = Self::of(&[&format!("{names} -keyout server.key -out server.pem")]);
        std::fs::copy(authority.0.path().join("server.pem"), authority.0.path().join("ca.pem")).unwrap();
        authority
    }

    fn of(commands: &[&str]) -> Self {
        let directory = TempDir::new().unwrap();
        for arguments in commands {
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

#[test]
#[ignore = "needs openssl"]
fn a_self_signed_certificate_is_accepted_if_it_is_given_and_names_the_host() {
    for (names, is_accepted) in [
        ("-subj /CN=images -addext subjectAltName=IP:127.0.0.1", true),
        ("-subj /O=ops/CN=127.0.0.1", true),
        ("-subj /CN=127.0.0.1 -addext basicConstraints=CA:FALSE", true),
        ("-subj /CN=127.0.0.10", false),
        ("-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.2", false),
    ] {
        let own = Authority::self_signed(names);
        let server = Server::secure(own.tls(), |request, stream| FILE.send(request, stream));
        let twin = Authority::self_signed(names);
        assert_fails(open_with(&https(&server), &twin.trusted(), &[]), "certificate was rejected");
        match open_with(&https(&server), &own.trusted(), &[]) {
            opened if is_accepted => assert_reads(&opened.unwrap(), FILE),
            opened => assert_fails(opened, "certificate was rejected"),
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_self_signed_certificate_expires() {
    let own = Authority::self_signed("-subj /CN=127.0.0.1");
    let path = own.0.path().join("ca.pem");
    let trust = Trust::new(Some(&path), provider().signature_verification_algorithms).unwrap();
    let (certificate, name) = (CertificateDer::from_pem_file(path).unwrap(), "127.0.0.1".try_into().unwrap());
    for (days, is_valid) in [(1, true), (3, false)] {
        let time = UnixTime::since_unix_epoch(Duration::from_secs(UnixTime::now().as_secs() + days * 86_400));
        assert_eq!(trust.verify_server_cert(&certificate, &[], &name, &[], time).is_ok(), is_valid);
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_ca_file_is_read_as_people_save_it() {
    let authority = Authority::new();
    let server = Server::secure(authority.tls(), |request, stream| FILE.send(request, stream));
    let path = authority.0.path().join("ca.pem");
    let text = format!("\u{feff}{}", std::fs::read_to_string(&path).unwrap().replace('\n', " \r\n  "));
    for saved in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        std::fs::write(&path, saved).unwrap();
        assert_reads(&open_with(&https(&server), &authority.trusted(), &[]).unwrap(), FILE);
    }
}
