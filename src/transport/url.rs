//! URLs as people see them: with their secrets removed, and with advice for the schemes that we do not fetch.

/// The URL without its user, password, query and fragment, fit for a message or a script's environment.
///
/// A password may hold a raw `/`, `@`, `#` or `?`. Where an `@` could equally end a password or belong to the path,
/// as in `http://name:80/a@b`, what comes before it is shown as `...`.
pub fn without_credentials(url: &str) -> String {
    let (scheme, rest) = split_scheme(url);
    let rest = before_query(rest);
    let (marker, rest) = match rest.rsplit_once('@') {
        None => ("", rest),
        Some((before, after)) => match before.split_once('/') {
            None => ("", after),
            // With no colon there is no password, so this `@` is the path's.
            Some((authority, _)) if !without_ipv6(before).contains(':') => {
                ("", authority.rfind('@').map_or(rest, |at| &rest[at + 1..]))
            }
            Some((authority, _)) if authority.rsplit('@').next().is_some_and(is_host) => ("...@", after),
            Some(_) => ("", after),
        },
    };
    format!("{scheme}{marker}{}", rest.split(['?', '#']).next().unwrap_or_default())
}

/// What to run instead, for a location that JumpStart fetched and we do not.
pub fn advice(location: &str) -> Option<String> {
    let url = without_credentials(location);
    let (scheme, rest) = split_scheme(&url);
    match scheme.to_ascii_lowercase().as_str() {
        "nfs://" => Some(mount_advice(rest)),
        "ftp://" => {
            // Given only a user, curl asks for the password.
            let user = if location.contains('@') && !location.starts_with(&url) { "-u USER " } else { "" };
            Some(format!("fetch it with curl: curl {user}{} | flar install -R TARGET -", quoted(&url)))
        }
        _ => None,
    }
}

fn mount_advice(host_and_path: &str) -> String {
    let (authority, path) = host_and_path.split_once('/').unwrap_or((host_and_path, ""));
    let (directory, file) = path.rsplit_once('/').unwrap_or(("", path));
    let (host, options) = match authority.rsplit_once(':') {
        Some((host, "")) => (host, "ro".to_owned()),
        Some((host, port)) if port.parse::<u16>().is_ok() => (host, format!("ro,port={port}")),
        _ => (authority, "ro".to_owned()),
    };
    let (share, file) = (quoted(&format!("{host}:/{directory}")), quoted(&format!("/mnt/{file}")));
    format!("mount the share and read {file}: mount -o {options} {share} /mnt")
}

/// Splits after `scheme://`, or at the start if there is no such thing.
fn split_scheme(url: &str) -> (&str, &str) {
    let is_scheme = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    url.split_at(url.find("://").filter(|&at| is_scheme(&url[..at])).map_or(0, |at| at + "://".len()))
}

/// Cuts at the first `?` that is not part of a password.
fn before_query(rest: &str) -> &str {
    let has_path = |text: &str| text.split('@').any(|part| part.split_once('/').is_some_and(|(host, _)| is_host(host)));
    rest.match_indices('?')
        .map(|(at, _)| rest.split_at(at))
        .find(|(before, after)| !after.contains('@') || !before.contains(':') || has_path(before))
        .map_or(rest, |(before, _)| before)
}

/// Whether this reads as `host` or `host:port`, rather than as `user:password`.
fn is_host(text: &str) -> bool {
    without_ipv6(text).split_once(':').is_none_or(|(_, port)| port.parse::<u16>().is_ok())
}

fn without_ipv6(text: &str) -> &str {
    text.strip_prefix('[').and_then(|rest| rest.split_once(']')).map_or(text, |(_, after)| after)
}

fn quoted(word: &str) -> String {
    if word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"%+,-./:=@_".contains(&byte)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_removed() {
        for (url, shown) in [
            ("http://host:8080/a.flar", "http://host:8080/a.flar"),
            ("https://me:secret@host/a?sig=secret#x", "https://host/a"),
            ("ftp://token@host/a", "ftp://host/a"),
            ("http://me:se@cret@host/a", "http://host/a"),
            ("http://me:se/cret@host/a", "http://host/a"),
            ("http://me:se#cret@host/a", "http://host/a"),
            ("http://me:se?cret@host/a?mail=a@b&sig=secret", "http://host/a"),
            ("http://me:s/e?c#r@et@host", "http://host"),
            ("http://me:12/cret@host/a", "http://...@host/a"),
            ("http://me:se@cr/et@host/a", "http://...@host/a"),
            ("http://me:secret@host:80/a?mail=a@b&sig=secret", "http://host:80/a"),
            ("http://host/root@monday.flar", "http://host/root@monday.flar"),
            ("http://token@host/root@monday.flar", "http://host/root@monday.flar"),
            ("http://[::1]/root@monday.flar", "http://[::1]/root@monday.flar"),
            ("http://me:secret@[::1]:80/a", "http://[::1]:80/a"),
            ("http:/me:secret@host/a", "host/a"),
            ("me:se://cret@host/a", "host/a"),
            ("", ""),
        ] {
            assert_eq!(without_credentials(url), shown, "{url}");
        }
    }

    #[test]
    fn advice_gives_the_command() {
        for (location, ending) in [
            ("nfs://host/export/flash/a.flar", "/mnt/a.flar: mount -o ro host:/export/flash /mnt"),
            ("nfs://host:/export/a.flar", "mount -o ro host:/export /mnt"),
            ("NFS://host:2050/my files/a b", "'/mnt/a b': mount -o ro,port=2050 'host:/my files' /mnt"),
            ("ftp://me:secret@host/a.flar", "curl -u USER ftp://host/a.flar | flar install -R TARGET -"),
            ("ftp://host/it's;a", r"curl 'ftp://host/it'\''s;a' | flar install -R TARGET -"),
        ] {
            let advice = advice(location).unwrap();
            assert!(advice.ends_with(ending), "{advice}");
        }
        assert_eq!(advice("http://host/a.flar"), None);
        assert_eq!(advice("ftp.flar"), None);
    }
}
