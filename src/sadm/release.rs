//! The small files that name a system: INST_RELEASE, CLUSTER, os-release, the node name and `etc/release`.

use super::syntax::{assignment, decode_limited, statements, unquote};
use super::{Lenient, ParseError, Problem};

/// What INST_RELEASE holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Release {
    /// `Solaris`.
    pub os: Vec<u8>,
    /// The product's number, such as `2.6` or `10`, and not the kernel's `5.10`.
    pub version: Vec<u8>,
    /// `REV`, if there is one.
    pub revision: Option<Vec<u8>>,
}

impl Release {
    /// Reads INST_RELEASE, which needs `OS` and `VERSION`.
    pub fn parse(file: &[u8], bytes: &[u8]) -> Result<Self, ParseError> {
        let text = decode_limited(file, bytes)?;
        Ok(Self {
            os: required(file, &text, "OS")?,
            version: required(file, &text, "VERSION")?,
            revision: first_value(&text, "REV"),
        })
    }

    /// Whether this is older than Solaris 2.5, which moved CLUSTER and `.clustertoc`.
    pub fn has_old_layout(&self) -> bool {
        matches!(self.version.as_slice(), [b'2', b'.', b'0'..=b'4'] | [b'2', b'.', b'0'..=b'4', b'.', ..])
    }
}

/// Reads CLUSTER: the identifier of the metacluster that was installed.
pub fn metacluster(file: &[u8], bytes: &[u8]) -> Result<Vec<u8>, ParseError> {
    required(file, &decode_limited(file, bytes)?, "CLUSTER")
}

/// The first line that is not blank or a comment, trimmed: a node name, or the headline of `etc/release`.
pub fn first_line(file: &[u8], bytes: &[u8]) -> Result<Option<Vec<u8>>, ParseError> {
    Ok(statements(&decode_limited(file, bytes)?).next().map(|(_, line)| line.to_vec()))
}

fn first_value(text: &[u8], wanted: &str) -> Option<Vec<u8>> {
    let (_, value) =
        statements(text).filter_map(|(_, line)| assignment(line)).find(|(key, _)| *key == wanted.as_bytes())?;
    Some(unquote(value).to_vec()).filter(|value| !value.is_empty())
}

fn required(file: &[u8], text: &[u8], key: &'static str) -> Result<Vec<u8>, ParseError> {
    first_value(text, key).ok_or_else(|| ParseError::in_file(file, Problem::Missing(key)))
}

/// What a Linux os-release file holds.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct OsRelease {
    /// Keys and unquoted values, in the order of the file.
    pub fields: Vec<(Vec<u8>, Vec<u8>)>,
}

impl OsRelease {
    /// Reads the shell assignments of os-release(5). Nothing is expanded.
    pub fn parse(file: &[u8], bytes: &[u8]) -> Result<Lenient<Self>, ParseError> {
        let (mut fields, mut warnings) = (Vec::new(), Vec::new());
        for (number, line) in statements(&decode_limited(file, bytes)?) {
            match assignment(line).map(|(key, value)| (key.to_vec(), shell_word(value))) {
                Some((key, Some(value))) => fields.push((key, value)),
                Some((key, None)) => warnings.push(ParseError::at(file, number, Problem::UnclosedQuote(key))),
                None => warnings.push(ParseError::at(file, number, Problem::expected("KEY=value", line))),
            }
        }
        Ok(Lenient { value: Self { fields }, warnings })
    }

    /// The last value of a key, as a shell would see it, unless that is empty.
    pub fn get(&self, key: &str) -> Option<&[u8]> {
        let (_, value) = self.fields.iter().rfind(|(name, _)| name == key.as_bytes())?;
        (!value.is_empty()).then_some(value)
    }

    /// `PRETTY_NAME`, or else the name and version.
    pub fn description(&self) -> Vec<u8> {
        if let Some(pretty) = self.get("PRETTY_NAME") {
            return pretty.to_vec();
        }
        let mut parts = vec![self.get("NAME").unwrap_or(b"Linux")];
        parts.extend(self.get("VERSION").or(self.get("VERSION_ID")));
        parts.join(&b' ')
    }
}

/// `None` if a quote is left open.
fn shell_word(written: &[u8]) -> Option<Vec<u8>> {
    let (mut word, mut quote) = (Vec::new(), None);
    let mut bytes = written.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, b'\\') => word.extend(bytes.next()),
            (Some(b'"'), b'\\') => word.push(bytes.next_if(|next| b"\"\\$`".contains(next)).unwrap_or(byte)),
            (Some(open), _) if open == byte => quote = None,
            _ => word.push(byte),
        }
    }
    quote.is_none().then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inst_release_is_read_however_it_was_saved() {
        for (text, version, revision, old) in [
            ("OS=Solaris\nVERSION=10\nREV=0\n", "10", Some("0"), false),
            ("\u{feff}# note\r\nVERSION = \"2.5.1\"\r\nOS=Solaris", "2.5.1", None, false),
            ("OS=Solaris\nVERSION=2.4\nREV=\n", "2.4", None, true),
            ("OS=Solaris\nVERSION=2.10\n", "2.10", None, false),
        ] {
            let release = Release::parse(b"f", text.as_bytes()).unwrap();
            assert_eq!(
                release,
                Release { os: "Solaris".into(), version: version.into(), revision: revision.map(Vec::from) }
            );
            assert_eq!(release.has_old_layout(), old);
        }
        assert_eq!(Release::parse(b"f", b"OS=Solaris\n").unwrap_err().to_string(), "f: VERSION is missing");
    }

    #[test]
    fn the_first_cluster_line_counts() {
        assert_eq!(metacluster(b"f", b"#CLUSTER=a\nCLUSTER=SUNWCreq\nCLUSTER=b\n").unwrap(), b"SUNWCreq");
        assert_eq!(metacluster(b"f", b"METACLUSTER=a\n").unwrap_err().to_string(), "f: CLUSTER is missing");
    }

    #[test]
    fn a_node_name_may_be_absent() {
        assert_eq!(first_line(b"f", b"# name\n gold \r\n").unwrap().unwrap(), b"gold");
        assert_eq!(first_line(b"f", b"\n").unwrap(), None);
    }

    #[test]
    fn os_release_follows_shell_quoting() {
        for (text, description, warnings) in [
            (r#"PRETTY_NAME="A \"b\" \$c \d 'e'""#, r#"A "b" $c \d 'e'"#, 0),
            ("NAME=old\nNAME='A \\'\nVERSION_ID=1\\ 2", r"A \ 1 2", 0),
            ("PRETTY_NAME=\"open\nstray\n", "Linux", 2),
        ] {
            let read = OsRelease::parse(b"f", text.as_bytes()).unwrap();
            assert_eq!((read.value.description(), read.warnings.len()), (description.into(), warnings));
        }
    }
}
