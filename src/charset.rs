//! The legacy encodings of Solaris's locales. They are used only to show text; stored bytes never change.

use std::borrow::Cow;

use encoding_rs::Encoding;

use crate::text::{self, to_unicode};

/// The variables that choose the encoding, strongest first.
pub const LOCALE_VARIABLES: [&str; 3] = ["LC_ALL", "LC_CTYPE", "LANG"];

/// Solaris's own names for encodings.
const ALIASES: [(&str, &str); 14] = [
    ("eucjp", "euc-jp"),
    ("ujis", "euc-jp"),
    ("pck", "shift_jis"),
    ("shiftjis", "shift_jis"),
    ("euckr", "euc-kr"),
    ("euccn", "gbk"),
    ("big5hk", "big5"),
    ("big5hkscs", "big5"),
    ("koi8r", "koi8-r"),
    ("koi8u", "koi8-u"),
    ("ansi1251", "windows-1251"),
    ("tis620", "tis-620"),
    ("cp932", "shift_jis"),
    ("cp949", "euc-kr"),
];

/// The encodings of the locales whose names give none, or only "EUC". EUC-TW, that of `zh_TW`, has no decoder here.
const BY_LANGUAGE: [(&[&str], &str); 8] = [
    (&["ja", "ja_jp", "japanese"], "euc-jp"),
    (&["zh", "zh_cn", "chinese"], "gbk"),
    (&["ko", "ko_kr", "korean"], "euc-kr"),
    (&["ru", "ru_ru", "bg_bg", "mk_mk", "sr_yu"], "iso-8859-5"),
    (&["cs_cz", "hr_hr", "hu", "hu_hu", "pl", "pl_pl", "ro_ro", "sk_sk", "sl_si"], "iso-8859-2"),
    (&["el", "el_gr"], "iso-8859-7"),
    (&["tr", "tr_tr"], "iso-8859-9"),
    (&["th", "th_th"], "tis-620"),
];

/// The encoding of text that is not UTF-8. The default is none that is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Charset(Option<&'static Encoding>);

impl Charset {
    /// From the name of an encoding or of a locale. `None` if it is neither.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let name = name.split('@').next().unwrap_or_default();
        let (language, codeset) = name.split_once('.').unwrap_or((name, "euc"));
        let by_language = BY_LANGUAGE.iter().find(|(languages, _)| languages.contains(&language) && codeset == "euc");
        let label = by_language.map_or(if name.contains('.') { codeset } else { name }, |(_, label)| label);
        let plain: String = label.chars().filter(char::is_ascii_alphanumeric).collect();
        let label = ALIASES.iter().find(|(alias, _)| *alias == plain).map_or(label, |(_, label)| label);
        // A path is bytes with ASCII slashes, which rules out UTF-16.
        let encoding = Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())?;
        Some(Self(Some(encoding)))
    }

    /// From the locale that a file's variables declare.
    pub fn of_locale<'a>(variable: impl Fn(&str) -> Option<&'a [u8]>) -> Self {
        let locale = LOCALE_VARIABLES.into_iter().find_map(|name| variable(name).filter(|value| !value.is_empty()));
        let charset = locale.and_then(|locale| Self::named(str::from_utf8(locale).ok()?));
        // Text that is not UTF-8 was not written in such a locale.
        charset.filter(|charset| charset.0 != Some(encoding_rs::UTF_8)).unwrap_or_default()
    }

    /// From the text of `etc/default/init`, whose assignments may share a line and be quoted.
    pub fn of_init_file(saved: &[u8]) -> Self {
        let text = text::decode(saved).unwrap_or_default();
        Self::of_locale(|variable| {
            let lines = text::lines(&text).filter_map(|(_, line)| line.split(|byte| *byte == b'#').next());
            let words = lines.flat_map(|line| line.split(|byte| byte.is_ascii_whitespace() || *byte == b';'));
            let value = words.filter_map(|word| word.strip_prefix(variable.as_bytes())?.strip_prefix(b"=")).last()?;
            value.split(|byte| b"\"'".contains(byte)).find(|part| !part.is_empty())
        })
    }

    pub fn is_known(self) -> bool {
        self.0.is_some()
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// The text as UTF-8. What is UTF-8 already, or is not valid in this encoding, stays as it is.
    pub fn to_utf8(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        let Some(encoding) = self.0.filter(|_| str::from_utf8(bytes).is_err()) else { return Cow::Borrowed(bytes) };
        // The parts of one path can come from different times, and so be in different encodings.
        let decode = |part: &[u8]| match str::from_utf8(part) {
            Ok(text) => Some(text.to_owned()),
            Err(_) => encoding.decode_without_bom_handling_and_without_replacement(part).map(Cow::into_owned),
        };
        let parts: Option<Vec<String>> = bytes.split(|byte| *byte == b'/').map(decode).collect();
        parts.map_or(Cow::Borrowed(bytes), |parts| Cow::Owned(parts.join("/").into_bytes()))
    }

    /// As [`text::prose`], in this encoding.
    pub fn prose(self, bytes: &[u8]) -> String {
        text::prose(&self.to_utf8(bytes))
    }

    /// As [`to_unicode`], in this encoding.
    pub fn to_unicode(self, bytes: &[u8]) -> String {
        to_unicode(&self.to_utf8(bytes)).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solaris_locales_and_plain_names_give_their_encodings() {
        let cases: [(&[&str], &[u8], &str); 8] = [
            (&["ja", "japanese", "ja_JP.eucJP", "EUC-JP"], b"\xc6\xfc\xcb\xdc", "\u{65e5}\u{672c}"),
            (&["ja_JP.PCK", "Shift-JIS", "sjis"], b"\x95\x5c", "\u{8868}"),
            (&["zh", "zh_CN.EUC@pinyin", "zh.GBK", "zh_CN.GB18030", "gb2312"], b"\xd6\xd0\xce\xc4", "\u{4e2d}\u{6587}"),
            (&["zh_TW.BIG5", "zh_HK.BIG5HK"], b"\xa4\xa4", "\u{4e2d}"),
            (&["ko", "ko_KR.EUC", "euc-kr"], b"\xc7\xd1", "\u{d55c}"),
            (&["ru_RU.KOI8-R", "ru.koi8-r", "KOI8-R"], b"\xc4\xc1", "\u{434}\u{430}"),
            (&["ru_RU.ANSI1251", "cp1251"], b"\xe4\xe0", "\u{434}\u{430}"),
            (&["ru", "ru_RU.ISO8859-5"], b"\xd4\xd0", "\u{434}\u{430}"),
        ];
        for (names, bytes, text) in cases {
            for name in names {
                assert_eq!(Charset::named(name).unwrap().prose(bytes), text, "{name}");
            }
        }
        for name in ["C", "", "zh_TW.EUC", "utf-16le", "klingon"] {
            assert_eq!(Charset::named(name), None, "{name}");
        }
    }

    #[test]
    fn the_strongest_variable_of_the_init_file_counts() {
        let korean = Charset::named("ko").unwrap();
        for text in [
            "LANG=ko",
            "#LC_ALL=ja\r\nLANG=ja\r\nLC_CTYPE=\"ko\"\r\n",
            "TZ=ROK; LC_ALL='ko' LANG=ja",
            "LC_ALL=\nLANG=ko",
        ] {
            assert_eq!(Charset::of_init_file(text.as_bytes()), korean, "{text}");
        }
        assert!(!Charset::of_init_file(b"LANG=ja\nLC_ALL=C\n").is_known());
    }
}
