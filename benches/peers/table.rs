//! A table of jobs, each against a peer.

use crate::archives;
use crate::bench::{Bench, is_wanted};

/// One side of a row.
#[derive(Clone, PartialEq)]
pub struct Side {
    title: &'static str,
    script: String,
    reads: Option<&'static str>,
    writes: Option<&'static str>,
}

pub struct Row {
    ours: Side,
    peer: Side,
    /// The least ratio of the peer's time to flar's.
    speed_goal: Option<f64>,
    /// The greatest ratio of flar's size to the peer's.
    size_goal: Option<f64>,
}

pub struct Table<'a> {
    bench: &'a Bench,
    is_cold: bool,
}

pub fn writing(title: &'static str, archive: &'static str) -> Side {
    Side { title, script: archives::command(archive), reads: None, writes: Some(archive) }
}

/// The script finds an empty directory `out`.
pub fn reading(title: &'static str, archive: &'static str, script: &str) -> Side {
    Side { title, script: format!("ARCHIVE={archive}; {script}"), reads: Some(archive), writes: None }
}

pub fn flar_reading(title: &'static str, archive: &'static str, arguments: &str) -> Side {
    reading(title, archive, &format!(r#""$FLAR" {arguments} -q"#))
}

impl Side {
    pub fn against(&self, peer: &Self) -> Row {
        Row { ours: self.clone(), peer: peer.clone(), speed_goal: None, size_goal: None }
    }
}

impl Row {
    pub fn faster_by(self, ratio: f64) -> Self {
        Self { speed_goal: Some(ratio), ..self }
    }

    pub fn size_within(self, ratio: f64) -> Self {
        Self { size_goal: Some(ratio), ..self }
    }
}

impl<'a> Table<'a> {
    pub fn begin(bench: &'a Bench, title: &str) -> Self {
        bench.title(title);
        println!("| Job | Peer | flar (s) | Peer (s) | Ratio | Size (MB) | Peer's (MB) | Size ratio | Peak (MiB) |");
        println!("|{}", " --- |".repeat(9));
        Self { bench, is_cold: false }
    }

    /// Each run starts with the inputs out of the cache, and ends with a sync, as flar's do.
    pub fn cold(self) -> Self {
        Self { is_cold: true, ..self }
    }

    /// Runs all the sides of these rows in turn, and one that is in several rows only once in each turn.
    pub fn measure(&self, rows: &[Row]) {
        let rows: Vec<&Row> = rows.iter().filter(|row| is_wanted(row.ours.title)).collect();
        let mut sides = Vec::<&Side>::new();
        for side in rows.iter().flat_map(|row| [&row.ours, &row.peer]) {
            if !sides.contains(&side) {
                self.bench.need(side.reads.as_slice());
                sides.push(side);
            }
        }
        let measures = self.bench.in_turn(&sides.iter().map(|side| self.commands(side)).collect::<Vec<_>>());
        for row in rows {
            let [ours, peer] =
                [&row.ours, &row.peer].map(|side| measures[sides.iter().position(|known| *known == side).unwrap()]);
            let ratio = peer.seconds / ours.seconds;
            println!(
                "| {} | {} | {:.3} | {:.3} | {ratio:.2}{} | {} | {} |",
                row.ours.title,
                row.peer.title,
                ours.seconds,
                peer.seconds,
                verdict(row.speed_goal, |goal| ratio >= goal),
                self.sizes(row),
                ours.peak_kib / 1024,
            );
        }
    }

    fn commands(&self, side: &Side) -> (String, String) {
        let prepare = format!("mkdir out; rm -f {}", side.writes.unwrap_or_default());
        if self.is_cold {
            (format!("{prepare}; sync; echo 3 >/proc/sys/vm/drop_caches"), format!("{}; sync -f out", side.script))
        } else {
            (prepare, side.script.clone())
        }
    }

    fn sizes(&self, row: &Row) -> String {
        let Some(archives) = row.ours.writes.zip(row.peer.writes) else { return "| |".to_owned() };
        let [ours, peer] = <[&str; 2]>::from(archives).map(|archive| self.bench.size(archive) as f64 / 1e6);
        format!("{ours:.1} | {peer:.1} | {:.3}{}", ours / peer, verdict(row.size_goal, |goal| ours / peer <= goal))
    }
}

pub fn verdict(goal: Option<f64>, is_met: impl Fn(f64) -> bool) -> String {
    goal.map_or_else(String::new, |goal| format!(" (goal {goal}{})", if is_met(goal) { "" } else { ", MISSED" }))
}
