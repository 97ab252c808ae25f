//! Plain requests through a proxy, as `GET http://host/path`.
//!
//! ureq only tunnels, and Squid refuses CONNECT to port 80 by default. So the request is addressed to the proxy with
//! the path `/http://host/path`, and this transport takes out the first slash.

use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};
use ureq::{Agent, Error, config::Config};

use super::address::{Address, Origin};
use super::tls::Tls;

pub fn agent(config: Config, tls: &Tls) -> Agent {
    Agent::with_parts(config, tls.connector().chain(Forwarding), DefaultResolver::default())
}

/// What to ask that agent for.
pub fn url(proxy: &Origin, address: &Address) -> String {
    format!("{}/{}", proxy.url(), address.url())
}

#[derive(Debug)]
struct Forwarding;

impl<T: Transport> Connector<T> for Forwarding {
    type Out = AbsoluteForm<T>;

    fn connect(&self, _: &ConnectionDetails, chained: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(chained.map(AbsoluteForm))
    }
}

#[derive(Debug)]
struct AbsoluteForm<T>(T);

impl<T: Transport> Transport for AbsoluteForm<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn transmit_output(&mut self, mut amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        const SLASH: usize = "GET ".len();
        if let Some(output) = self.0.buffers().output().get_mut(..amount)
            && output.starts_with(b"GET /http://")
        {
            output.copy_within(SLASH + 1.., SLASH);
            amount -= 1;
        }
        self.0.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
