//! The keys that the user trusts, in the "allowed signers" format of ssh-keygen(1).

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use ssh_key::PublicKey;
use ssh_key::public::KeyData;

use super::Signature;
use super::options::{KeyOptions, list_matches, split_outside_quotes};
use crate::report::{Error, Location, Result};
use crate::text::{self, printable};
use crate::transport::{self, saved_text};

const SIZE_LIMIT: u64 = 16 << 20;

#[derive(Clone)]
pub struct AllowedSigners {
    file: Location,
    lines: Arc<[AllowedKey]>,
}

struct AllowedKey {
    line_number: usize,
    /// The names on the line that it does not also negate.
    principals: Vec<String>,
    options: KeyOptions,
    key: KeyData,
}

/// Who signed, by the allowed-signers file.
#[derive(Clone)]
pub struct Signer {
    pub principals: Vec<String>,
    pub fingerprint: String,
}

impl fmt::Display for Signer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} with the key {}", printable(self.principals.join(",").as_bytes()), self.fingerprint)
    }
}

impl AllowedSigners {
    pub fn read(path: &Path) -> Result<Self> {
        if transport::is_standard(path) {
            return Err(Error::usage("the allowed signers cannot come from standard input; name a file"));
        }
        let (file, mut lines) = (Location::of(path), Vec::new());
        for (number, line) in text::lines(&saved_text::read(path, SIZE_LIMIT)?) {
            let line = text::to_unicode(line.trim_ascii());
            if !line.is_empty() && !line.starts_with('#') {
                let fault = |why: String| Error::usage(format!("line {number}: {}", printable(why.as_bytes())));
                lines.push(AllowedKey::parse(number, &line).map_err(|why| fault(why).about(&file))?);
            }
        }
        Ok(Self { file, lines: lines.into() })
    }

    /// Looks up the key of a signature. A key can be on several lines, and one that allows it is enough.
    ///
    /// A key's lifetime is compared with `now`. Whoever has stolen an expired key can put any date in an archive.
    pub fn signer(&self, signature: &Signature, now: DateTime<Utc>) -> Result<Signer> {
        let (fingerprint, file) = (signature.fingerprint(), &self.file);
        let mut refusal = format!("it is signed with the key {fingerprint}, which is not in {file}");
        for line in self.lines.iter().filter(|line| line.key == *signature.key()) {
            let objection = match line.options.objection(now) {
                Some(objection) => printable(objection.as_bytes()),
                None if line.principals.is_empty() => "is allowed for nobody".to_owned(),
                None => return Ok(Signer { principals: line.principals.clone(), fingerprint }),
            };
            refusal = format!(
                "it is signed with the key {fingerprint}, which {objection} ({file} line {})",
                line.line_number
            );
        }
        Err(Error::untrusted(refusal))
    }
}

impl AllowedKey {
    fn parse(line_number: usize, line: &str) -> Result<Self, String> {
        const FORM: &str = "expected a name, any options, and a public key: admin@example.com ssh-ed25519 AAAA...";
        if parse_key(line).is_some() {
            return Err("the key needs a name in front of it: admin@example.com ssh-ed25519 AAAA...".to_owned());
        }
        if line.chars().any(|character| character.is_control() && character != '\t') {
            return Err("it has a control character in it".to_owned());
        }
        let (names, rest) = next_field(line)?;
        let names = names.strip_prefix('"').and_then(|names| names.strip_suffix('"')).unwrap_or(names);
        // flar does not compare the name with anything, so an option or `@revoked` in its place would go unseen.
        if names.starts_with('@') || names.contains('"') || KeyOptions::begins_with_option(names) {
            return Err(format!("\"{names}\" is not a name; {FORM}"));
        }
        let (options, key) = match parse_key(rest) {
            Some(key) => (KeyOptions::default(), key),
            None => {
                let (options, rest) = next_field(rest)?;
                let key = parse_key(rest).ok_or(FORM)?;
                (KeyOptions::parse(options)?, key)
            }
        };
        let principals = names.split(',').filter(|name| !name.starts_with('!') && list_matches(names, name));
        let principals = principals.filter(|name| !name.is_empty()).map(str::to_owned).collect();
        Ok(Self { line_number, principals, options, key })
    }
}

fn next_field(text: &str) -> Result<(&str, &str), String> {
    let (field, rest) = split_outside_quotes(text, |character| character.is_ascii_whitespace())?;
    Ok((field, rest.unwrap_or_default().trim_ascii_start()))
}

/// The type and the key. What follows them is a comment.
fn parse_key(text: &str) -> Option<KeyData> {
    let mut words = text.split_ascii_whitespace();
    PublicKey::from_openssh(&format!("{} {}", words.next()?, words.next()?)).ok().map(KeyData::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEY: &str = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

    #[test]
    fn a_line_has_names_then_options_then_the_key() {
        for (line, principals, options) in [
            (format!("a@b {KEY}"), &["a@b"][..], None),
            (format!("a,*@b,!c@b\t {} a \" comment", KEY.replace(' ', "\t")), &["a", "*@b"], None),
            (format!("\"Ann Lee\" namespaces=\"git, x\"  {KEY}"), &["Ann Lee"], Some("namespaces=\"git, x\"")),
            (format!("!a {KEY}"), &[], None),
            (format!("a,!* {KEY}"), &[], None),
        ] {
            let parsed = AllowedKey::parse(1, &line).unwrap();
            assert_eq!(parsed.principals, principals, "{line}");
            assert_eq!(
                parsed.options,
                options.map_or_else(KeyOptions::default, |text| KeyOptions::parse(text).unwrap())
            );
        }
    }

    #[test]
    fn a_line_of_another_form_is_an_error() {
        for (line, cause) in [
            (format!("{KEY} root@host"), "needs a name"),
            (format!("a cert-authority {KEY}"), "cert-authority"),
            (format!("a namespaces=\"x\" valid-before=\"20200101\" {KEY}"), "expected a name"),
            (format!("a {}", &KEY[..40]), "expected a name"),
            ("a".to_owned(), "expected a name"),
            (format!("@revoked {KEY}"), "is not a name"),
            (format!("Cert-Authority {KEY}"), "is not a name"),
            (format!("valid-before=\"20200101\" {KEY}"), "is not a name"),
            (format!("valid-before=20200101 {KEY}"), "is not a name"),
            (format!("\"a\",\"b\" {KEY}"), "is not a name"),
            (format!("a namespaces=\"flar,\\\" {KEY}"), "VALUE"),
            (format!("a\x0c{KEY}"), "control character"),
        ] {
            let error = AllowedKey::parse(1, &line).err().unwrap();
            assert!(error.contains(cause), "{line}: {error}");
        }
    }
}
