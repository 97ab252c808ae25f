//! Reads the stanzas of a cluster table, with their parameters in any order as clustertoc(4) allows.

use std::collections::BTreeMap;

use super::{Cluster, Clustertoc, Level, Member, dynamic};
use crate::sadm::syntax::{assignment, decode_limited, statements};
use crate::sadm::{Lenient, ParseError, Problem};

impl Clustertoc {
    /// Reads a table. A line that makes no sense is left out, with a warning.
    pub fn parse(file: &[u8], bytes: &[u8]) -> Result<Lenient<Self>, ParseError> {
        let text = decode_limited(file, bytes)?;
        let mut reader = Reader { file, clusters: Vec::new(), open: None, last_key: b"", warnings: Vec::new() };
        for (number, line) in statements(&text) {
            if let Err(why) = reader.read_line(number, line) {
                reader.warnings.push(ParseError::at(file, number, why));
            }
        }
        reader.close_unended();
        let Reader { clusters, warnings, .. } = reader;
        let mut positions = BTreeMap::new();
        for (position, cluster) in clusters.iter().enumerate() {
            positions.entry(cluster.id.clone()).or_insert(position);
        }
        Ok(Lenient { value: Self { file: file.to_vec(), clusters, positions }, warnings })
    }
}

struct Reader<'a> {
    file: &'a [u8],
    clusters: Vec<Cluster>,
    open: Option<Cluster>,
    /// The parameter that a wrapped line would continue.
    last_key: &'a [u8],
    warnings: Vec<ParseError>,
}

impl<'a> Reader<'a> {
    fn read_line(&mut self, number: usize, line: &'a [u8]) -> Result<(), Problem> {
        let (key, value) = match assignment(line) {
            Some((key, value)) if is_keyword(key) => (key, Some(value)),
            _ if matches!(line, b"END" | b"DEFAULT" | b"HIDDEN" | b"REQUIRED") => (line, None),
            _ => return self.continue_text(line),
        };
        self.last_key = key;
        let level = match key {
            b"CLUSTER" => Level::Cluster,
            b"METACLUSTER" => Level::Metacluster,
            _ => {
                let cluster = self.open.as_mut().ok_or_else(|| Problem::Misplaced(key.to_vec()))?;
                if key != b"END" {
                    return cluster.set(number, key, value);
                }
                self.clusters.extend(self.open.take());
                return Ok(());
            }
        };
        self.close_unended();
        self.open = Some(Cluster { id: value.unwrap_or_default().to_vec(), level, line: number, ..Cluster::default() });
        Ok(())
    }

    /// The examples in clustertoc(4) wrap DESC over two lines.
    fn continue_text(&mut self, line: &[u8]) -> Result<(), Problem> {
        let text = match (&mut self.open, self.last_key) {
            (Some(cluster), b"DESC") => &mut cluster.description,
            (Some(cluster), b"NAME") => &mut cluster.name,
            _ => return Err(Problem::expected("PARAMETER=value or END", line)),
        };
        text.truncate(text.strip_suffix(b"\\").unwrap_or(text).trim_ascii_end().len());
        if !text.is_empty() {
            text.push(b' ');
        }
        text.extend_from_slice(line);
        Ok(())
    }

    fn close_unended(&mut self) {
        if let Some(cluster) = self.open.take() {
            self.warnings.push(ParseError::at(self.file, cluster.line, Problem::Missing("the END of this stanza")));
            self.clusters.push(cluster);
        }
    }
}

fn is_keyword(key: &[u8]) -> bool {
    !key.is_empty() && key.iter().all(|&byte| byte.is_ascii_uppercase() || byte == b'_')
}

impl Cluster {
    fn set(&mut self, line: usize, key: &[u8], given: Option<&[u8]>) -> Result<(), Problem> {
        let value = given.unwrap_or_default();
        let is_yes = given.is_none() || value.eq_ignore_ascii_case(b"y") || value.eq_ignore_ascii_case(b"yes");
        match key {
            b"NAME" => self.name = value.to_vec(),
            b"DESC" => self.description = value.to_vec(),
            b"VENDOR" => self.vendor = value.to_vec(),
            b"VERSION" => self.version = value.to_vec(),
            b"DEFAULT" => self.default = is_yes,
            b"HIDDEN" => self.hidden = is_yes,
            b"REQUIRED" => self.required = is_yes,
            dynamic::MEMBER if value.is_empty() => return Err(Problem::Missing("the member's identifier")),
            dynamic::MEMBER => self.members.push(Member { id: value.to_vec(), line, condition: None }),
            dynamic::CONDITIONAL_MEMBER => {
                let (condition, id) = dynamic::parse(line, value)?;
                self.members.push(Member { id: id.to_vec(), line, condition: Some(condition) });
            }
            _ => return Err(Problem::Misplaced(key.to_vec())),
        }
        // The meaning of a bare flag is plain and has been taken, but the installer refuses it.
        given.map(|_| ()).ok_or_else(|| Problem::expected("=y after the keyword", key))
    }
}
