//! The way to a server: directly, or through the proxy that the environment names for its scheme.

use std::net::IpAddr;

use ureq::config::ConfigBuilder;
use ureq::typestate::{AgentScope, WithoutBody};
use ureq::{Agent, Proxy, ProxyProtocol, RequestBuilder};

use super::address::{Address, Credentials, Origin, Scheme};
use super::fault::Fault;
use super::tls::Tls;
use super::{Environment, forward};

type Configure<'a> = &'a dyn Fn() -> ConfigBuilder<AgentScope>;

pub struct Routes {
    direct: Agent,
    http: Option<ProxyRoute>,
    https: Option<ProxyRoute>,
    no_proxy: String,
}

struct ProxyRoute {
    /// Messages name the variable, because no part of its value is sure to be free of the password.
    variable: String,
    way: Way,
}

enum Way {
    /// The proxy makes the request for us.
    Forward { agent: Agent, proxy: Origin, credentials: Option<Credentials> },
    /// CONNECT or SOCKS.
    Tunnel(Agent),
    /// An error only for a request that would go this way.
    Invalid,
}

impl Routes {
    pub fn new(configure: Configure, tls: &Tls, environment: Environment) -> Self {
        let lookup = |name: &str| {
            [name.to_owned(), name.to_ascii_uppercase()]
                .into_iter()
                .find_map(|name| environment(&name).map(|value| (name, value)))
        };
        let route = |scheme, name| {
            let (variable, url) = lookup(name).or_else(|| lookup("all_proxy"))?;
            Some(ProxyRoute { variable, way: Way::new(scheme, &url, configure, tls).unwrap_or(Way::Invalid) })
        };
        Self {
            direct: tls.agent(configure().proxy(None).build()),
            http: route(Scheme::Http, "http_proxy"),
            https: route(Scheme::Https, "https_proxy"),
            no_proxy: lookup("no_proxy").map(|(_, list)| list.to_ascii_lowercase()).unwrap_or_default(),
        }
    }

    /// Has `send` complete and make a GET request, and names the proxy in any fault that it may have caused.
    pub fn get<T>(
        &self,
        address: &Address,
        send: impl FnOnce(RequestBuilder<WithoutBody>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let route = match address.origin.scheme {
            Scheme::Http => &self.http,
            Scheme::Https => &self.https,
        };
        let Some(route) = route.as_ref().filter(|_| !is_exempt(&self.no_proxy, &address.origin.host)) else {
            return send(self.direct.get(address.url()));
        };
        let request = match &route.way {
            Way::Invalid => return Err(Fault::BadProxy(route.variable.clone())),
            Way::Tunnel(agent) => agent.get(address.url()),
            Way::Forward { agent, proxy, credentials } => {
                let request = agent.get(forward::url(proxy, address)).header("Host", address.origin.authority());
                match credentials {
                    Some(credentials) => request.header("Proxy-Authorization", credentials.header()),
                    None => request,
                }
            }
        };
        send(request).map_err(|fault| Fault::Proxied { variable: route.variable.clone(), fault: Box::new(fault) })
    }
}

impl Way {
    fn new(scheme: Scheme, url: &str, configure: Configure, tls: &Tls) -> Option<Self> {
        let url = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let proxy = Proxy::new(&url).ok()?;
        if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) {
            // Stricter than ureq, which takes a port that is no number for the default one.
            let (address, credentials) = Address::parse(&url)?;
            if scheme == Scheme::Http {
                let agent = forward::agent(configure().proxy(None).build(), tls);
                return Some(Self::Forward { agent, proxy: address.origin, credentials });
            }
        }
        Some(Self::Tunnel(tls.agent(configure().proxy(Some(proxy)).build())))
    }
}

/// Reads `no_proxy` as curl does: `*`, domains with all below them, addresses and CIDR networks.
fn is_exempt(no_proxy: &str, host: &str) -> bool {
    let host = host.trim_matches(['[', ']']).trim_end_matches('.');
    let covers = |entry: &str| match host.parse() {
        Ok(address) => is_in_network(address, entry).unwrap_or(false),
        Err(_) => host
            .strip_suffix(entry.trim_start_matches("*.").trim_matches('.'))
            .is_some_and(|below| below.is_empty() || below.ends_with('.')),
    };
    no_proxy.split([',', ' ', '\t']).any(|entry| entry == "*" || covers(entry))
}

fn is_in_network(address: IpAddr, entry: &str) -> Option<bool> {
    let (network, prefix) = entry.split_once('/').map_or((entry, None), |(network, prefix)| (network, Some(prefix)));
    let (difference, width) = match (address, network.trim_matches(['[', ']']).parse().ok()?) {
        (IpAddr::V4(a), IpAddr::V4(b)) => (u128::from(a.to_bits() ^ b.to_bits()), u32::BITS),
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits(), u128::BITS),
        _ => return None,
    };
    let host_bits = width.checked_sub(prefix.map_or(Ok(width), str::parse).ok()?)?;
    Some(difference.checked_shr(host_bits).unwrap_or(0) == 0)
}

#[cfg(test)]
mod tests {
    use super::is_exempt;

    #[test]
    fn no_proxy_matches_as_in_curl() {
        for (list, host, exempt) in [
            ("", "a.test", false),
            ("*", "a.test", true),
            ("b.test, a.test", "www.a.test", true),
            (".a.test", "a.test.", true),
            ("a.test,", "aa.test", false),
            ("0.2.1", "192.0.2.1", false),
            ("192.0.2.0/24", "192.0.2.9", true),
            ("192.0.2.0/25", "192.0.2.200", false),
            ("192.0.2.0/33", "192.0.2.0", false),
            ("::1", "[::1]", true),
            ("::/0", "[2001:db8::1]", true),
        ] {
            assert_eq!(is_exempt(list, host), exempt, "{host} in {list}");
        }
    }
}
