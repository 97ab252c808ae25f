//! What can go wrong with a request, whether it may pass, and how to say it without giving away a secret.

use std::io::{self, ErrorKind};
use std::time::Duration;

use ureq::http::StatusCode;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("not a valid http or https URL; percent-encode any /, ? or # in its user or password")]
    BadUrl,
    #[error("{0} does not hold a valid proxy URL; use the form http://[USER:PASSWORD@]HOST:PORT")]
    BadProxy(String),
    #[error("the host name was not found; check its spelling and the name service")]
    UnknownHost,
    #[error("the connection was refused; check the port and that the server is running")]
    Refused,
    #[error("the server sent no data within the stall timeout; check the network, or raise --timeout")]
    Stalled,
    #[error("the connection closed before the response was complete; check the server and the network")]
    CutShort,
    #[error("the connection failed ({0}); check the server and the network")]
    Connection(String),
    #[error("the server's certificate was rejected ({0}); check the name and the clock, or give the right CA file")]
    Certificate(rustls::Error),
    #[error("TLS could not be negotiated ({0}); check that this port serves https with TLS 1.2 or later")]
    Handshake(String),
    #[error("the server's response is not valid HTTP; check the scheme and the port")]
    NotHttp,
    #[error("HTTP {status}; {}", remedy(*status))]
    Status { status: StatusCode, retry_after: Duration },
    #[error(
        "HTTP 401 Unauthorized after a redirect to another server; flar does not send the password there, \
         so use the final URL"
    )]
    UnauthorizedElsewhere,
    #[error("HTTP 416 Range Not Satisfiable; check the file on the server")]
    Unsatisfiable,
    #[error("the server redirects too many times; check it for a loop")]
    RedirectLoop,
    #[error("the server redirects without a valid http or https location; check its configuration")]
    BadRedirect,
    #[error("refusing a redirect from https to plain http; fix the server, or give the http URL if you trust it")]
    Downgrade,
    #[error("the server's Content-Range does not match the request; check the server and any cache in front of it")]
    WrongRange,
    #[error("the file has changed on the server since it was opened; start again")]
    Changed,
    #[error("the file on the server ends before byte {0}; check that it was uploaded in full")]
    TooShort(u64),
    #[error("through the proxy in {variable}: {fault}")]
    Proxied { variable: String, fault: Box<Fault> },
}

fn remedy(status: StatusCode) -> &'static str {
    match status.as_u16() {
        401 => "give the right user and password in the URL, or as USER:PASSWORD in FLAR_HTTP_AUTH",
        403 => "check the credentials, the file's permissions, and that a signed URL has not expired",
        404 | 410 => "check the path",
        407 => "give the right user and password in the proxy's URL",
        408 | 429 | 500.. => "try again later, or look in the server's log",
        _ => "check that the URL names a file",
    }
}

impl Fault {
    fn cause(&self) -> &Self {
        match self {
            Self::Proxied { fault, .. } => fault,
            fault => fault,
        }
    }

    pub fn is_absent_server(&self) -> bool {
        matches!(self.cause(), Self::Refused | Self::UnknownHost)
    }

    pub fn is_transient(&self) -> bool {
        match self.cause() {
            Self::UnknownHost | Self::Refused | Self::Stalled | Self::CutShort | Self::Connection(_) => true,
            Self::Status { status, .. } => {
                status.is_server_error()
                    || matches!(*status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS)
            }
            _ => false,
        }
    }

    /// How long the server asked us to stay away.
    pub fn retry_after(&self) -> Duration {
        match self.cause() {
            Self::Status { retry_after, .. } => *retry_after,
            _ => Duration::ZERO,
        }
    }

    pub fn kind(&self) -> ErrorKind {
        match self.cause() {
            Self::BadUrl | Self::BadProxy(_) => ErrorKind::InvalidInput,
            Self::Refused => ErrorKind::ConnectionRefused,
            Self::Stalled => ErrorKind::TimedOut,
            Self::UnauthorizedElsewhere => ErrorKind::PermissionDenied,
            Self::Status { status, .. } => match status.as_u16() {
                401 | 403 | 407 => ErrorKind::PermissionDenied,
                404 | 410 => ErrorKind::NotFound,
                _ => ErrorKind::Other,
            },
            _ => ErrorKind::Other,
        }
    }

    fn from_io(error: &io::Error) -> Self {
        if let Some(tls) = error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()) {
            return Self::from_tls(tls.clone());
        }
        match error.kind() {
            ErrorKind::ConnectionRefused => Self::Refused,
            ErrorKind::TimedOut => Self::Stalled,
            ErrorKind::UnexpectedEof => Self::CutShort,
            // The standard library has no kind for this.
            _ if error.to_string().starts_with("failed to lookup address") => Self::UnknownHost,
            _ => Self::Connection(error.to_string()),
        }
    }

    fn from_tls(error: rustls::Error) -> Self {
        match error {
            rustls::Error::InvalidCertificate(_) | rustls::Error::NoCertificatesPresented => Self::Certificate(error),
            _ => Self::Handshake(error.to_string()),
        }
    }

    /// An error in the middle of a body. The same request has just worked, so it is always worth another try.
    pub fn in_body(error: io::Error) -> Self {
        match Self::from(ureq::Error::from(error)) {
            Self::Handshake(cause) => Self::Connection(cause),
            fault if fault.is_transient() => fault,
            _ => Self::CutShort,
        }
    }

    /// ureq gives a proxy's answer to CONNECT only as text that ends in the status.
    fn from_tunnel(reason: String) -> Self {
        match reason.rsplit('/').next().and_then(|code| code.parse().ok()) {
            Some(status) => Self::Status { status, retry_after: Duration::ZERO },
            None => Self::Connection(reason),
        }
    }
}

impl From<ureq::Error> for Fault {
    fn from(error: ureq::Error) -> Self {
        match error {
            ureq::Error::Io(error) => Self::from_io(&error),
            ureq::Error::Rustls(error) => Self::from_tls(error),
            ureq::Error::Tls(cause) => Self::Handshake(cause.to_owned()),
            ureq::Error::Timeout(_) => Self::Stalled,
            ureq::Error::HostNotFound => Self::UnknownHost,
            ureq::Error::BodyStalled | ureq::Error::ConnectionFailed => Self::CutShort,
            ureq::Error::ConnectProxyFailed(reason) => Self::from_tunnel(reason),
            // The text of the others may quote the URL.
            ureq::Error::BadUri(_) | ureq::Error::Http(_) => Self::BadUrl,
            _ => Self::NotHttp,
        }
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::new(fault.kind(), fault)
    }
}
