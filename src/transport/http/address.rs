//! URLs as requests need them: taken apart from their credentials, compared by origin, and joined with redirects.

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use ureq::http::Uri;

/// What people and servers leave raw in a URL, and a request line cannot hold.
const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Http,
    Https,
}

/// The unit of trust: credentials never pass from one origin to another.
#[derive(Clone, PartialEq)]
pub struct Origin {
    pub scheme: Scheme,
    /// In lower case, an IPv6 address in its brackets.
    pub host: String,
    port: u16,
}

/// An HTTP or HTTPS URL. It has neither `Display` nor `Debug`, because its query may be a secret.
#[derive(Clone, PartialEq)]
pub struct Address {
    pub origin: Origin,
    /// The path and query.
    target: String,
}

/// A user and password, as the value of an authorization header.
pub struct Credentials(String);

impl Credentials {
    /// From `user:password`, or from a user alone.
    pub fn new(pair: &[u8]) -> Self {
        let separator: &[u8] = if pair.contains(&b':') { b"" } else { b":" };
        Self(format!("Basic {}", BASE64_STANDARD.encode([pair, separator].concat())))
    }

    pub fn header(&self) -> &str {
        &self.0
    }
}

impl Scheme {
    fn name(self) -> &'static str {
        match self {
            Self::Http => "http",
            Self::Https => "https",
        }
    }

    fn default_port(self) -> u16 {
        match self {
            Self::Http => 80,
            Self::Https => 443,
        }
    }
}

impl Origin {
    fn parse(scheme: &str, authority: &str) -> Option<Self> {
        let scheme = [Scheme::Http, Scheme::Https].into_iter().find(|it| it.name().eq_ignore_ascii_case(scheme))?;
        let (host, port) = match authority.rsplit_once(':') {
            Some((host, "")) => (host, scheme.default_port()),
            Some((host, port)) if !port.ends_with(']') => (host, port.parse().ok()?),
            _ => (authority, scheme.default_port()),
        };
        let origin = Self { scheme, host: host.to_ascii_lowercase(), port };
        let uri: Uri = origin.url().parse().ok()?;
        (!host.is_empty() && uri.host() == Some(&origin.host)).then_some(origin)
    }

    /// The value of a `Host` header.
    pub fn authority(&self) -> String {
        if self.port == self.scheme.default_port() { self.host.clone() } else { format!("{}:{}", self.host, self.port) }
    }

    pub fn url(&self) -> String {
        format!("{}://{}", self.scheme.name(), self.authority())
    }
}

impl Address {
    pub fn parse(url: &str) -> Option<(Self, Option<Credentials>)> {
        let (scheme, rest) = url.split_once("://")?;
        let (authority, target) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (userinfo, authority) = authority.rsplit_once('@').unwrap_or(("", authority));
        let credentials =
            (!userinfo.is_empty()).then(|| Credentials::new(&percent_decode_str(userinfo).collect::<Vec<u8>>()));
        Some((Self::new(Origin::parse(scheme, authority)?, target)?, credentials))
    }

    fn new(origin: Origin, target: &str) -> Option<Self> {
        let target = target.split('#').next()?;
        let (path, query) = split_query(target);
        let address = Self { origin, target: escaped((without_dot_segments(path) + query).as_bytes()) };
        address.url().parse::<Uri>().is_ok().then_some(address)
    }

    /// Where a `Location` header leads from here. Credentials in it are dropped.
    pub fn join(&self, location: &[u8]) -> Option<Self> {
        let location = escaped(location);
        let (path, _) = split_query(&self.target);
        let has_scheme = location.split(['/', '?', '#']).next()?.contains(':');
        let target = match location.as_bytes() {
            _ if has_scheme => return Some(Self::parse(&location)?.0),
            [b'/', b'/', ..] => return Some(Self::parse(&format!("{}:{location}", self.origin.scheme.name()))?.0),
            [b'/', ..] => location,
            [b'?', ..] => format!("{path}{location}"),
            [] | [b'#', ..] => self.target.clone(),
            _ => format!("{}/{location}", path.rsplit_once('/')?.0),
        };
        Self::new(self.origin.clone(), &target)
    }

    pub fn url(&self) -> String {
        self.origin.url() + &self.target
    }
}

fn escaped(text: &[u8]) -> String {
    percent_encode(text, UNSAFE).to_string()
}

fn split_query(target: &str) -> (&str, &str) {
    target.split_at(target.find('?').unwrap_or(target.len()))
}

/// Resolves `.` and `..`, which object stores would take as part of a name.
fn without_dot_segments(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/').skip(1) {
        match segment {
            "." => {}
            ".." => {
                kept.pop();
            }
            _ => kept.push(segment),
        }
    }
    format!("/{}", kept.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn locations_resolve() {
        let (base, _) = Address::parse("HTTPS://Host:443/a/b?old").unwrap();
        for (location, url) in [
            ("c", "https://host/a/c"),
            ("../../c d#part", "https://host/c%20d"),
            ("/c?next=http://x/../y", "https://host/c?next=http://x/../y"),
            ("?new", "https://host/a/b?new"),
            ("//other:8443", "https://other:8443/"),
            ("http://me:secret@[::1]/é", "http://[::1]/%C3%A9"),
        ] {
            assert_eq!(base.join(location.as_bytes()).unwrap().url(), url);
        }
        for location in ["ftp://host/a", "http://", "http://host:99999/", "http://me:se/cret@host/", "http://a b/"] {
            assert!(base.join(location.as_bytes()).is_none(), "{location}");
        }
    }
}
