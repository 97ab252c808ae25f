//! Redirects, credentials and proxies.

use super::server::{FILE, Server, redirect, status};
use super::{SETTINGS, assert_fails, assert_reads, open, open_with};

/// `me:secret@`
const BASIC: &str = "Basic bWU6c2VjcmV0QA==";

#[test]
fn credentials_stay_with_their_origin() {
    let mirror = FILE.serve();
    let mirror_url = mirror.url();
    let home = Server::new(move |request, stream| {
        redirect(stream, if request.line.contains("/moved") { &mirror_url } else { "moved" })
    });
    let in_url = format!("http://me:secret%40@{}/a", home.address);
    for (url, variable) in [(in_url, "other:one"), (home.url(), "me:secret@")] {
        assert_reads(&open_with(&url, &SETTINGS, &[("FLAR_HTTP_AUTH", variable)]).unwrap(), FILE);
    }
    assert_eq!(home.requests().len(), 4);
    assert!(home.requests().iter().all(|request| request.header("authorization") == Some(BASIC)));
    assert!(mirror.requests().iter().all(|request| request.header("authorization").is_none()));
}

#[test]
fn an_expired_redirect_is_renewed() {
    let server = Server::new(|request, stream| match (request.number, request.line.contains("/signed")) {
        (_, false) => redirect(stream, "/signed"),
        (2, true) => status(stream, 403, ""),
        (_, true) => FILE.send(request, stream),
    });
    assert_reads(&open(&server.url()).unwrap(), FILE);
}

#[test]
fn bad_urls_and_redirects_fail() {
    assert_fails(open("http://127.0.0.1:secret/x@127.0.0.1/"), "percent-encode");
    for (location, message) in [("/again?secret", "too many times"), ("file:///secret", "valid http")] {
        let server = Server::new(move |_, stream| redirect(stream, location));
        assert_fails(open(&server.url()), message);
    }
}

#[test]
fn plain_requests_go_to_the_proxy_in_absolute_form() {
    for variable in ["http_proxy", "HTTP_PROXY", "all_proxy"] {
        let (origin, proxy) = (FILE.serve(), FILE.serve());
        let variables = [(variable, &*format!("me:secret%40@{}", proxy.address)), ("https_proxy", "not a URL")];
        assert_reads(&open_with(&format!("{}?x=1", origin.url()), &SETTINGS, &variables).unwrap(), FILE);
        assert!(origin.requests().is_empty());
        for request in proxy.requests() {
            assert_eq!(request.line, format!("GET {}?x=1 HTTP/1.1", origin.url()));
            assert_eq!(request.header("host"), Some(&*origin.address.to_string()));
            assert_eq!(request.header("proxy-authorization"), Some(BASIC));
            assert_eq!(request.header("authorization"), None);
        }
    }
}

#[test]
fn no_proxy_goes_direct() {
    let (origin, proxy) = (FILE.serve(), FILE.serve());
    let variables = [("http_proxy", &*format!("me:secret@{}", proxy.address)), ("NO_PROXY", "127.0.0.0/8")];
    assert_reads(&open_with(&origin.url(), &SETTINGS, &variables).unwrap(), FILE);
    assert!(proxy.requests().is_empty());
    assert!(origin.requests().iter().all(|request| request.header("proxy-authorization").is_none()));
}

#[test]
fn proxy_errors_name_the_variable() {
    let (origin, proxy) = (FILE.serve(), Server::new(|_, stream| status(stream, 407, "")));
    for scheme in ["http", "https"] {
        let url = format!("{scheme}://{}/", origin.address);
        let through = |proxy: &str| open_with(&url, &SETTINGS, &[("ALL_PROXY", proxy)]);
        assert_fails(through(&format!("http://me:secret@{}", proxy.address)), "proxy in ALL_PROXY: HTTP 407");
        assert_fails(through("http://127.0.0.1:secret/x@127.0.0.1"), "ALL_PROXY does not hold");
    }
    assert_eq!(proxy.requests().len(), 2);
}
