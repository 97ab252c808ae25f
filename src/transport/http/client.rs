//! Requests for one URL: follows redirects, and decides who gets to see the credentials.

use std::io;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use chrono::{NaiveDateTime, Utc};
use ureq::http::{HeaderMap, HeaderValue, Response, StatusCode, header};
use ureq::{Agent, Body};

use super::address::{Address, Credentials, Scheme};
use super::fault::Fault;
use super::proxy::Routes;
use super::tls::Tls;
use super::{Environment, Settings};

const MAX_REDIRECTS: usize = 10;
/// As good as for ever, and safe to add to the clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(20 * 24 * 60 * 60);

pub struct Client {
    routes: Routes,
    address: Address,
    credentials: Option<Credentials>,
    /// Where the redirects last led. Asking there again keeps us on one mirror, and on one file when `latest` moves.
    redirected: Mutex<Option<Address>>,
}

/// The part of the file that a request is for.
pub struct Wanted<'a> {
    /// Not empty. `None` is the whole file.
    pub range: Option<Range<u64>>,
    pub if_range: Option<&'a HeaderValue>,
}

enum Answer {
    File(Response<Body>),
    Redirect(Address),
}

impl Client {
    pub fn new(url: &str, settings: &Settings, environment: Environment) -> io::Result<Self> {
        let (address, credentials) = Address::parse(url).ok_or(Fault::BadUrl)?;
        let credentials = credentials.or_else(|| Some(Credentials::new(environment("FLAR_HTTP_AUTH")?.as_bytes())));
        let tls = Tls::new(settings.ca_file.as_deref())?;
        let stall = Some(settings.stall_timeout.min(LONGEST_TIMEOUT)).filter(|timeout| !timeout.is_zero());
        let configure = || {
            Agent::config_builder()
                .user_agent(concat!("flar/", env!("CARGO_PKG_VERSION")))
                .accept_encoding("identity")
                .http_status_as_error(false)
                .max_redirects(0)
                .timeout_resolve(stall)
                .timeout_connect(stall)
                .timeout_per_write(stall)
                .timeout_per_read(stall)
        };
        Ok(Self {
            routes: Routes::new(&configure, &tls, environment),
            address,
            credentials,
            redirected: Mutex::new(None),
        })
    }

    /// Gives a response of status 200 or 206.
    pub fn get(&self, wanted: &Wanted) -> Result<Response<Body>, Fault> {
        let redirected = self.redirected().clone();
        // A signed URL expires and a mirror goes away: the original then leads to another.
        if let Some(address) = redirected {
            match self.follow(address, wanted) {
                Ok(response) => return Ok(response),
                Err(_) => *self.redirected() = None,
            }
        }
        self.follow(self.address.clone(), wanted)
    }

    fn redirected(&self) -> MutexGuard<'_, Option<Address>> {
        self.redirected.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn follow(&self, mut address: Address, wanted: &Wanted) -> Result<Response<Body>, Fault> {
        for _ in 0..=MAX_REDIRECTS {
            match self.ask(&address, wanted)? {
                Answer::File(response) if response.status() == StatusCode::RANGE_NOT_SATISFIABLE => {
                    return Err(Fault::Unsatisfiable);
                }
                Answer::File(response) => {
                    *self.redirected() = (address != self.address).then_some(address);
                    return Ok(response);
                }
                Answer::Redirect(next) => {
                    if address.origin.scheme == Scheme::Https && next.origin.scheme == Scheme::Http {
                        return Err(Fault::Downgrade);
                    }
                    address = next;
                }
            }
        }
        Err(Fault::RedirectLoop)
    }

    fn ask(&self, address: &Address, wanted: &Wanted) -> Result<Answer, Fault> {
        let is_home = address.origin == self.address.origin;
        self.routes.get(address, |mut request| {
            if let Some(credentials) = self.credentials.as_ref().filter(|_| is_home) {
                request = request.header(header::AUTHORIZATION, credentials.header());
            }
            if let Some(range) = &wanted.range {
                request = request.header(header::RANGE, format!("bytes={}-{}", range.start, range.end - 1));
                if let Some(validator) = wanted.if_range {
                    request = request.header(header::IF_RANGE, validator);
                }
            }
            let response = request.call()?;
            match response.status().as_u16() {
                200 | 206 | 416 => Ok(Answer::File(response)),
                301 | 302 | 303 | 307 | 308 => {
                    let location = response.headers().get(header::LOCATION);
                    location.and_then(|to| address.join(to.as_bytes())).map(Answer::Redirect).ok_or(Fault::BadRedirect)
                }
                401 if !is_home => Err(Fault::UnauthorizedElsewhere),
                _ => Err(Fault::Status { status: response.status(), retry_after: retry_after(response.headers()) }),
            }
        })
    }
}

/// A date counts from the server's own `Date`, because a machine that is being installed often has a wrong clock.
pub fn retry_after(headers: &HeaderMap) -> Duration {
    let text = |name| headers.get(name).and_then(|value| value.to_str().ok());
    let Some(asked) = text(header::RETRY_AFTER) else { return Duration::ZERO };
    if let Ok(seconds) = asked.parse() {
        return Duration::from_secs(seconds);
    }
    let now = text(header::DATE).and_then(parse_date).unwrap_or_else(|| Utc::now().naive_utc());
    parse_date(asked).and_then(|date| (date - now).to_std().ok()).unwrap_or_default()
}

/// The three forms that HTTP allows.
fn parse_date(text: &str) -> Option<NaiveDateTime> {
    ["%a, %d %b %Y %T GMT", "%A, %d-%b-%y %T GMT", "%a %b %e %T %Y"]
        .into_iter()
        .find_map(|form| NaiveDateTime::parse_from_str(text, form).ok())
}
