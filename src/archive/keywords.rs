//! The keywords that users give to `create`, `convert` and `edit`.

use std::path::Path;

use crate::container::{Identification, keyword};
use crate::os;
use crate::report::{Error, Observer, Result};
use crate::text::printable;
use crate::transport::saved_text;

/// Values as users gave them. The last one for a key wins.
#[derive(Clone, Debug, Default)]
pub struct Keywords(Vec<(Vec<u8>, Vec<u8>)>);

impl Keywords {
    pub fn set(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) {
        self.0.push((key.as_ref().to_vec(), value.as_ref().to_vec()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(known, _)| keyword::is(known, key))
    }

    pub fn describe_from(&mut self, file: &Path) -> Result<()> {
        self.set(keyword::DESCRIPTION, saved_text::read(file, Identification::LIMIT)?.trim_ascii_end());
        Ok(())
    }

    /// Takes `KEY=VALUE` with a user's own key, or one of `standard`.
    pub fn assign(&mut self, assignment: &[u8], standard: &[&str]) -> Result<()> {
        let Some(equals) = memchr::memchr(b'=', assignment) else {
            return Err(Error::usage(format!(
                "-U {}: give a keyword and its value, as in X-department=finance",
                printable(assignment)
            )));
        };
        let key = assignment[..equals].trim_ascii();
        if !keyword::is_user_key(key) && !keyword::is_among(key, standard) {
            let why = if keyword::is_among(key, &keyword::FROM_UNAME) {
                "flar takes this keyword from the master, and it cannot be overridden".to_owned()
            } else {
                format!("a keyword must begin with X, or be {}", standard.join(", "))
            };
            return Err(Error::usage(format!("-U {}: {why}", printable(key))));
        }
        self.set(key, &assignment[equals + 1..]);
        Ok(())
    }

    /// Checks the values and stores them. An empty list of architectures removes that keyword.
    pub fn apply(&self, identification: &mut Identification) -> Result<()> {
        for (key, value) in &self.0 {
            if !keyword::is_user_key(key) && !keyword::is_among(key, &keyword::DESCRIPTIVE) {
                return Err(Error::usage(format!("{} is not a keyword that can be set", printable(key))));
            }
            // The zone installer finds Sun's keywords only in lower case.
            let key = if keyword::is_user_key(key) { key.clone() } else { key.to_ascii_lowercase() };
            match keyword::encode(&key, value).map_err(Error::usage)? {
                stored if stored.is_empty() && keyword::is(&key, keyword::ARCHITECTURES) => {
                    identification.unset(key);
                }
                stored => identification.set(key, stored),
            }
        }
        // The rest of the limit is left for the keywords that describe the files section.
        if identification.body().len() as u64 > Identification::LIMIT - 1024 {
            return Err(Error::usage("the keywords are too long: the identification section has a limit of 16 MiB"));
        }
        Ok(())
    }
}

/// Supplies the date and the master's name where they are missing.
pub fn fill_in_origin(identification: &mut Identification) -> Result<()> {
    if identification.get(keyword::DATE).is_none() {
        let seconds = match std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) {
            Some(value) => crate::text::number(os::bytes(&value).trim_ascii()),
            None => Some(chrono::Utc::now().timestamp()),
        };
        let date = seconds.and_then(keyword::format_date);
        identification.set(
            keyword::DATE,
            date.ok_or_else(|| Error::usage("SOURCE_DATE_EPOCH is not a time in seconds since 1970"))?,
        );
    }
    if identification.get(keyword::MASTER).is_none() {
        identification.set(keyword::MASTER, one_line(&os::uname().node));
    }
    Ok(())
}

/// Sun's installer is a 32-bit program, and rejects a date that is negative in local time.
pub fn warn_of_date(identification: &Identification, observer: &Observer) {
    const DAY: i64 = 86_400;
    let date = identification.get(keyword::DATE).unwrap_or_default();
    if keyword::parse_date(&date).is_some_and(|seconds| !(DAY..i64::from(i32::MAX) - DAY).contains(&seconds)) {
        observer.warn(format_args!(
            "Solaris may reject the date {}: it accepts only dates from 1970-01-02 to 2038",
            printable(&date)
        ));
    }
}

/// A value from a file or the system, made safe to store.
pub fn one_line(text: &[u8]) -> Vec<u8> {
    let mut lines = text.split(u8::is_ascii_control).map(<[u8]>::trim_ascii);
    lines.find(|line| !line.is_empty()).unwrap_or(keyword::UNKNOWN).to_vec()
}
