//! The options on a line of an allowed-signers file, which limit when and for what its key counts.

use chrono::{DateTime, Local, NaiveDateTime, Utc};

use super::NAMESPACE;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct KeyOptions {
    namespaces: Option<String>,
    valid_after: Option<DateTime<Utc>>,
    valid_before: Option<DateTime<Utc>>,
}

impl KeyOptions {
    /// An option that is not understood is an error, since to ignore it could trust more than the file means to.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (mut options, mut rest) = (Self::default(), Some(text));
        while let Some(text) = rest {
            let option;
            (option, rest) = split_outside_quotes(text, |character| character == ',')?;
            let (name, value) = option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
            let value = || {
                let quoted = value.and_then(|value| value.strip_prefix('"')?.strip_suffix('"'));
                quoted
                    .filter(|value| !value.contains(['"', '\\']))
                    .ok_or_else(|| format!("write it as {name}=\"VALUE\""))
            };
            let is_repeated = match name.to_ascii_lowercase().as_str() {
                "namespaces" => options.namespaces.replace(value()?.to_owned()).is_some(),
                "valid-after" => options.valid_after.replace(parse_time(value()?)?).is_some(),
                "valid-before" => options.valid_before.replace(parse_time(value()?)?).is_some(),
                _ => {
                    return Err(format!(
                        "flar does not support the option \"{name}\", only namespaces, valid-after and valid-before"
                    ));
                }
            };
            if is_repeated {
                return Err(format!("the option {name} is given twice"));
            }
        }
        if options.valid_after.zip(options.valid_before).is_some_and(|(after, before)| before <= after) {
            return Err("valid-before must be later than valid-after".to_owned());
        }
        Ok(options)
    }

    pub fn begins_with_option(text: &str) -> bool {
        let name = text.split(['=', ',']).next().unwrap_or_default();
        ["cert-authority", "namespaces", "valid-after", "valid-before"]
            .iter()
            .any(|known| name.eq_ignore_ascii_case(known))
    }

    /// Why the key may not sign an archive at this time, if it may not.
    pub fn objection(&self, now: DateTime<Utc>) -> Option<String> {
        if let Some(list) = self.namespaces.as_ref().filter(|list| !list_matches(list, NAMESPACE)) {
            return Some(format!("is allowed only for the namespaces \"{list}\", and not for \"{NAMESPACE}\""));
        }
        if let Some(after) = self.valid_after.filter(|after| now.timestamp() < after.timestamp()) {
            return Some(format!("is not valid until {after}"));
        }
        self.valid_before.filter(|before| now.timestamp() > before.timestamp()).map(|end| format!("expired at {end}"))
    }
}

/// The text before the first separator that is not between double quotes, and the text after it.
pub fn split_outside_quotes(text: &str, is_separator: fn(char) -> bool) -> Result<(&str, Option<&str>), String> {
    let mut is_quoted = false;
    for (place, character) in text.char_indices() {
        is_quoted ^= character == '"';
        if !is_quoted && is_separator(character) {
            return Ok((&text[..place], Some(&text[place + character.len_utf8()..])));
        }
    }
    if is_quoted { Err("a double quote is not closed".to_owned()) } else { Ok((text, None)) }
}

/// OpenSSH's pattern list: one pattern must match, and none that begins with `!`.
pub fn list_matches(list: &str, text: &str) -> bool {
    let matches = |pattern: &str| pattern_matches(pattern.as_bytes(), text.as_bytes());
    list.split(',').any(|pattern| !pattern.starts_with('!') && matches(pattern))
        && !list.split(',').filter_map(|pattern| pattern.strip_prefix('!')).any(matches)
}

/// Only `*` and `?` are special, so a glob would match too much.
fn pattern_matches(pattern: &[u8], text: &[u8]) -> bool {
    // For each length, whether the pattern so far matches that much of the text.
    let mut matched: Vec<bool> = (0..=text.len()).map(|length| length == 0).collect();
    for &wanted in pattern {
        if wanted == b'*' {
            let shortest = matched.iter().position(|is_match| *is_match).unwrap_or(matched.len());
            matched[shortest..].fill(true);
        } else {
            let longer = text.iter().zip(&matched).map(|(&byte, &before)| before && (wanted == b'?' || wanted == byte));
            matched = std::iter::once(false).chain(longer).collect();
        }
    }
    matched[text.len()]
}

/// In local time, unless it ends in `Z` or `UTC`.
fn parse_time(text: &str) -> Result<DateTime<Utc>, String> {
    let upper = text.to_ascii_uppercase();
    let universal = upper.strip_suffix('Z').or_else(|| upper.strip_suffix("UTC"));
    let digits = Some(universal.unwrap_or(&upper))
        .filter(|digits| matches!(digits.len(), 8 | 12 | 14) && digits.bytes().all(|byte| byte.is_ascii_digit()));
    let time = digits.and_then(|digits| NaiveDateTime::parse_from_str(&format!("{digits:0<14}"), "%Y%m%d%H%M%S").ok());
    let time = time.and_then(|time| match universal {
        Some(_) => Some(time.and_utc()),
        None => Some(time.and_local_timezone(Local).earliest()?.to_utc()),
    });
    time.ok_or_else(|| format!("\"{text}\" is not a time; write YYYYMMDD or YYYYMMDDhhmmss, with Z at the end for UTC"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pattern_lists_follow_openssh() {
        for list in ["flar", "*", "git,flar", "f*r", "fl??", "*a*", "!git,*", "**flar**"] {
            assert!(list_matches(list, "flar"), "{list}");
        }
        for list in ["", "git", "Flar", "fla", "flar?", "!git", "*,!flar", "!f*,flar", "[f]lar", "git, flar"] {
            assert!(!list_matches(list, "flar"), "{list}");
        }
    }

    #[test]
    fn both_ends_of_a_lifetime_are_inside_it() {
        let options = KeyOptions::parse(r#"Valid-After="20200101Z",valid-before="202001020304utc""#).unwrap();
        let at = |text| options.objection(parse_time(text).unwrap());
        assert_eq!(at("20191231235959Z").unwrap(), "is not valid until 2020-01-01 00:00:00 UTC");
        assert_eq!((at("20200101Z"), at("20200102030400Z")), (None, None));
        assert_eq!(at("20200102030401Z").unwrap(), "expired at 2020-01-02 03:04:00 UTC");
    }

    #[test]
    fn an_option_that_is_not_understood_is_an_error() {
        for (text, cause) in [
            ("cert-authority", "does not support the option \"cert-authority\""),
            (r#"namespaces="flar",from="a""#, "does not support the option \"from\""),
            (r#"namespaces="flar","#, "does not support the option \"\""),
            ("namespaces=flar", "namespaces=\"VALUE\""),
            (r#"namespaces="a""b""#, "namespaces=\"VALUE\""),
            (r#"namespaces="flar"#, "not closed"),
            (r#"namespaces="a",namespaces="flar""#, "twice"),
            (r#"valid-before="2020-01-01""#, "is not a time"),
            (r#"valid-before="20200230""#, "is not a time"),
            (r#"valid-after="20210101",valid-before="20200101""#, "must be later"),
        ] {
            let error = KeyOptions::parse(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
