//! The identification section. Lines are kept as they were stored, so that an edit changes nothing else.

use super::{ArchiveId, keyword};
use crate::codec::Compression;
use crate::payload::Archiver;
use crate::text::number;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identification {
    /// Whole lines, each with its newline.
    body: Vec<u8>,
}

struct Line<'a> {
    text: &'a [u8],
    /// `None` for a line with no `=` that continues no description.
    key: Option<&'a [u8]>,
    value: &'a [u8],
}

impl Identification {
    pub const LIMIT: u64 = 16 << 20;

    pub fn parse(body: &[u8]) -> Self {
        let newline: &[u8] = if body.is_empty() || body.ends_with(b"\n") { b"" } else { b"\n" };
        Self { body: [body, newline].concat() }
    }

    pub fn body(&self) -> &[u8] {
        &self.body
    }

    /// As in Sun's installer, a line with no `=` continues a description that came anywhere before it.
    fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let mut description = None;
        self.body.split_inclusive(|byte| *byte == b'\n').map(move |text| match memchr::memchr(b'=', text) {
            Some(equals) => {
                let key = text[..equals].trim_ascii();
                description = description.or(keyword::is(key, keyword::DESCRIPTION).then_some(key));
                Line { text, key: Some(key), value: text[equals + 1..].trim_ascii() }
            }
            None => Line { text, key: description, value: text.trim_ascii_end() },
        })
    }

    /// Lines that are neither keywords nor part of a description. Sun's installer stops at one.
    pub fn stray_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.lines().filter(|line| line.key.is_none()).map(|line| line.value)
    }

    /// Each keyword once, in the order of first mention, with its value as stored.
    pub fn keywords(&self) -> Vec<(&[u8], Vec<u8>)> {
        let mut keywords: Vec<(&[u8], Vec<u8>)> = Vec::new();
        let mut places = std::collections::HashMap::new();
        for (key, value) in self.lines().filter_map(|line| Some((line.key?, line.value))) {
            let place = *places.entry(key.to_ascii_lowercase()).or_insert(keywords.len());
            match keywords.get_mut(place) {
                Some((_, known)) => combine(key, known, value),
                None => keywords.push((key, value.to_vec())),
            }
        }
        keywords
    }

    /// Keys match in any case. The last of several values wins, except that descriptions add up.
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<Vec<u8>> {
        let key = key.as_ref();
        let mut values = self.lines().filter(|line| line.has_key(key)).map(|line| line.value);
        let mut known = values.next()?.to_vec();
        for value in values {
            combine(key, &mut known, value);
        }
        Some(known)
    }

    /// `stored` must be one line; [`keyword::encode`] makes it so. The keyword keeps its place if it has one.
    pub fn set(&mut self, key: impl AsRef<[u8]>, stored: impl AsRef<[u8]>) {
        let key = key.as_ref();
        let line = [key, b"=", stored.as_ref(), b"\n"].concat();
        let place: usize = self.lines().take_while(|line| !line.has_key(key)).map(|line| line.text.len()).sum();
        self.unset(key);
        self.body.splice(place..place, line);
    }

    /// As [`set`](Self::set), but a new keyword goes first.
    pub fn set_first(&mut self, key: &str, stored: impl AsRef<[u8]>) {
        if self.get(key).is_none() {
            self.body.splice(0..0, [key.as_bytes(), b"=\n"].concat());
        }
        self.set(key, stored);
    }

    /// Returns whether the keyword was there.
    pub fn unset(&mut self, key: impl AsRef<[u8]>) -> bool {
        let kept: Vec<u8> =
            self.lines().filter(|line| !line.has_key(key.as_ref())).flat_map(|line| line.text).copied().collect();
        std::mem::replace(&mut self.body, kept).len() != self.body.len()
    }

    /// Solaris takes a size of 0 for a fault, so that one is left out.
    pub fn set_size(&mut self, key: &str, size: u64) {
        if size == 0 {
            self.unset(key);
        } else {
            self.set(key, size.to_string());
        }
    }

    pub fn size(&self, key: &str) -> Option<u64> {
        number(&self.get(key)?)
    }

    /// `None` too for one that is not 32 hex digits, like the example in Sun's guide.
    pub fn archive_id(&self) -> Option<ArchiveId> {
        hex::FromHex::from_hex(self.get(keyword::ARCHIVE_ID)?).ok()
    }

    pub fn compression_keyword(&self) -> Option<Vec<u8>> {
        self.get(keyword::COMPRESSED_METHOD).or_else(|| self.get(keyword::COMPRESS_METHOD))
    }

    /// What the keywords claim. `None` for a method that is not known.
    pub fn compression(&self) -> Option<Compression> {
        self.compression_keyword().map_or(Some(Compression::None), |word| Compression::from_keyword(&word))
    }

    /// What the keywords claim. `None` for a method that is not known.
    pub fn archiver(&self) -> Option<Archiver> {
        self.get(keyword::ARCHIVED_METHOD).map_or(Some(Archiver::Cpio), |word| Archiver::from_keyword(&word))
    }

    pub fn is_differential(&self) -> bool {
        self.get(keyword::TYPE).is_some_and(|word| keyword::is(&word, keyword::DIFFERENTIAL))
    }

    pub fn is_zfs(&self) -> bool {
        self.get(keyword::ROOT_POOL).is_some()
    }
}

impl Line<'_> {
    fn has_key(&self, wanted: &[u8]) -> bool {
        self.key.is_some_and(|key| key.eq_ignore_ascii_case(wanted))
    }
}

fn combine(key: &[u8], known: &mut Vec<u8>, value: &[u8]) {
    if keyword::is(key, keyword::DESCRIPTION) {
        known.push(b'\n');
    } else {
        known.clear();
    }
    known.extend_from_slice(value);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::{Cookie, HeaderReader, section};
    use super::*;

    #[test]
    fn keywords_are_read_as_suns_installer_reads_them() {
        let read = Identification::parse(b"Content_Name= a \ncontent_description=one\n two\nx=1\nX=2\nthree\n");
        assert_eq!(read.get("content_name").unwrap(), b"a");
        assert_eq!(read.get("x").unwrap(), b"2");
        assert_eq!(read.get("content_description").unwrap(), b"one\n two\nthree");
        assert_eq!(read.keywords().len(), 3);
    }

    #[test]
    fn setting_a_description_drops_its_continuations() {
        let mut edited = Identification::parse(b"a=1\ncontent_description=one\ntwo\nb = 2\n");
        edited.set(keyword::DESCRIPTION, "new");
        assert_eq!(edited.body(), b"a=1\ncontent_description=new\nb = 2\n");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn values_come_back_and_forge_nothing(
            description in r"a(\n|\\|n|=|é|section_end=identification|section_begin=archive|z){0,12}z",
            user in proptest::collection::btree_map("X-[a-z]{1,4}", "[!-~]([ -~]{0,9}[!-~])?", 0..5),
        ) {
            let mut written = Identification::default();
            let mut all = user.clone();
            all.insert(keyword::DESCRIPTION.to_owned(), description);
            for (key, value) in &all {
                written.set(key, keyword::encode(key.as_bytes(), value.as_bytes()).unwrap());
            }
            let mut header = Cookie::plain().line();
            section::write(&mut header, section::IDENTIFICATION, |out| std::io::Write::write_all(out, written.body())).unwrap();

            let (_, read) = HeaderReader::new(&header[..], std::io::sink()).identification().unwrap();
            prop_assert_eq!(read.keywords().len(), all.len());
            for (key, value) in &all {
                prop_assert_eq!(keyword::decode(key.as_bytes(), &read.get(key).unwrap()), value.as_bytes());
            }
        }
    }
}
