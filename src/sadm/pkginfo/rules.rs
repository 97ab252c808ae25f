//! Checks a pkginfo file against pkginfo(4).

use super::Pkginfo;
use crate::sadm::rule::{Breach, Rule, TEXT_LIMIT};
use crate::text::words;

const MANDATORY: [&str; 5] = ["PKG", "NAME", "ARCH", "VERSION", "CATEGORY"];
const TEXTS: [&str; 9] =
    ["NAME", "VERSION", "DESC", "EMAIL", "HOTLINE", "VENDOR", "VSTOCK", "SUNW_PRODNAME", "SUNW_PRODVERS"];
const TOKEN_LIMIT: usize = 16;

/// A parameter, a test of its value, and the words that finish "it must".
type Form = (&'static str, fn(&[u8]) -> bool, &'static str);

const FORMS: [Form; 9] = [
    ("VERSION", |value| !value.starts_with(b"("), "not start with a parenthesis"),
    ("CATEGORY", has_base_category, "include system or application"),
    ("MAXINST", |value| value.iter().all(u8::is_ascii_digit), "be a number"),
    ("ISTATES", are_run_states, "list only the run states s, S, 1, 2 and 3"),
    ("RSTATES", are_run_states, "list only the run states s, S, 1, 2 and 3"),
    ("SUNW_PKGTYPE", |value| matches!(value, b"root" | b"usr" | b"kvm" | b"ow"), "be root, usr, kvm or ow"),
    ("SUNW_PKG_ALLZONES", is_boolean, "be true or false"),
    ("SUNW_PKG_HOLLOW", is_boolean, "be true or false"),
    ("SUNW_PKG_THISZONE", is_boolean, "be true or false"),
];

impl Pkginfo {
    /// Every breach of pkginfo(4): missing parameters first, and then by line.
    pub fn check(&self) -> Vec<Breach> {
        let missing = MANDATORY.into_iter().filter(|name| self.given(name).is_none());
        let broken =
            missing.map(|name| (name, Rule::Mandatory(name))).chain(self.bad_values()).chain(self.unmet_needs());
        let mut breaches: Vec<_> = broken
            .map(|(name, what)| Breach { file: self.file.clone(), line: self.parameter(name).map(|at| at.line), what })
            .collect();
        for parameter in &self.parameters {
            let capital = parameter.name.first().is_some_and(u8::is_ascii_uppercase);
            let rule = Rule::unless(capital, "the parameter name", &parameter.name, "start with a capital letter");
            breaches.extend(rule.map(|rule| Breach::at(&self.file, parameter.line, rule)));
        }
        breaches.sort_by_key(|breach| breach.line);
        breaches
    }

    fn given(&self, name: &str) -> Option<&[u8]> {
        self.get(name).filter(|value| !value.is_empty())
    }

    fn bad_values(&self) -> Vec<(&'static str, Rule)> {
        let mut broken = Vec::new();
        let mut note = |name, rule: Option<Rule>| broken.extend(rule.map(|rule| (name, rule)));
        for rule in self.given("PKG").into_iter().flat_map(|id| Rule::identifier("PKG", id)) {
            note("PKG", Some(rule));
        }
        for name in TEXTS {
            let value = self.get(name).unwrap_or_default();
            note(name, Rule::length(name, value, TEXT_LIMIT));
            note(name, (!value.is_ascii()).then_some(Rule::NotAscii(name)));
        }
        for (name, holds, must) in FORMS {
            note(name, self.given(name).and_then(|value| Rule::unless(holds(value), name, value, must)));
        }
        for token in self.items("ARCH") {
            let holds = token.splitn(2, |&byte| byte == b'.').all(is_alphanumeric);
            note(
                "ARCH",
                Rule::unless(holds, "ARCH", token, "be letters and digits, with at most a dot before a group"),
            );
            note("ARCH", Rule::length("an item of ARCH", token, TOKEN_LIMIT));
        }
        for token in self.items("CATEGORY") {
            note("CATEGORY", Rule::unless(is_alphanumeric(token), "CATEGORY", token, "be letters and digits"));
            note("CATEGORY", Rule::length("an item of CATEGORY", token, TOKEN_LIMIT));
        }
        broken
    }

    fn unmet_needs(&self) -> impl Iterator<Item = (&'static str, Rule)> {
        let is_true = |name| self.get(name).is_some_and(|value| value.eq_ignore_ascii_case(b"true"));
        let given = |name| self.given(name).is_some();
        let needs = [
            ("SUNW_PKG_HOLLOW", "SUNW_PKG_ALLZONES=true", is_true("SUNW_PKG_HOLLOW") && !is_true("SUNW_PKG_ALLZONES")),
            ("SUNW_LOC", "SUNW_PKGLIST", given("SUNW_LOC") && self.get("SUNW_PKGLIST").is_none()),
            ("SUNW_PRODVERS", "SUNW_PRODNAME", given("SUNW_PRODVERS") && !given("SUNW_PRODNAME")),
        ];
        needs.into_iter().filter_map(|(given, needed, unmet)| unmet.then_some((given, Rule::Needs { given, needed })))
    }
}

fn is_alphanumeric(token: &[u8]) -> bool {
    !token.is_empty() && token.iter().all(u8::is_ascii_alphanumeric)
}

fn is_boolean(value: &[u8]) -> bool {
    value.eq_ignore_ascii_case(b"true") || value.eq_ignore_ascii_case(b"false")
}

fn has_base_category(value: &[u8]) -> bool {
    value
        .split(|&byte| byte == b',')
        .any(|item| item.eq_ignore_ascii_case(b"system") || item.eq_ignore_ascii_case(b"application"))
}

fn are_run_states(value: &[u8]) -> bool {
    words(value).all(|state| matches!(state, [b's' | b'S' | b'1'..=b'3']))
}
