//! A directory as an image. It is walked once, so every pass has the same members in the same order.

use std::io;

use bytes::Bytes;

use super::catalog::Picks;
use crate::archive::{Scanned, ScannedItem};
use crate::container::index::Listed;
use crate::context::RunContext;
use crate::entry::{Contents, Entry, Extent, Name, Piece};
use crate::payload::Item;
use crate::pipeline::at_most;
use crate::report::{Context, Location, Loss, Observer, Result};
use crate::tree::{self, Data, LinkOrder, Opened, OpenedFile, Plan, Root, WalkOptions, open_ahead};

pub struct Directory {
    pub root: Root,
    pub name: Location,
    pub options: WalkOptions,
    plan: Option<Plan>,
    observer: Observer,
}

/// Every byte outside a file's holes. What cannot be read comes as zeros, and is reported afterwards.
struct FileContents {
    data: Data,
    /// Last first.
    unread: Vec<Extent>,
}

impl Directory {
    pub fn new(root: Root, context: &RunContext) -> Self {
        let (name, options) = (Location::of(root.path()), WalkOptions::everything(context.threads));
        Self { root, name, options, plan: None, observer: context.observer.clone() }
    }

    pub fn take_plan(&mut self) -> Result<Plan> {
        if let Some(plan) = self.plan.take() {
            return Ok(plan);
        }
        self.observer.phase("Scanning", None);
        let plan = tree::walk(&self.root, &self.options).context(|| &self.name)?;
        for loss in &plan.losses {
            self.observer.lose(&loss.clone().about(&self.name));
        }
        Ok(plan)
    }

    fn with_plan<T>(&mut self, work: impl FnOnce(&Self, &Plan) -> Result<T>) -> Result<T> {
        let is_first_pass = self.plan.is_none();
        let plan = self.take_plan()?;
        if is_first_pass {
            super::capture::report_coverage(&plan, &self.observer);
        }
        let result = work(self, &plan);
        self.plan = Some(plan);
        result
    }

    pub fn list(&mut self, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<()> {
        self.entries(|entry| visit(Listed::new(&entry, entry.size() - entry.data_size(), 0..0)))
    }

    /// As [`list`](Self::list), with attributes and hole maps.
    pub fn entries(&mut self, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        self.with_plan(|_, plan| plan.files(LinkOrder::InPlace).try_for_each(|planned| visit(planned.into_member().0)))
    }

    pub fn scan(
        &mut self,
        title: &str,
        mut visit: impl FnMut(ScannedItem, &mut dyn Contents) -> Result<()>,
    ) -> Result<Scanned> {
        self.with_plan(|directory, plan| {
            directory.observer.phase(title, None);
            open_ahead(&directory.root, plan.files(LinkOrder::InPlace), |opened| {
                directory.read(opened, |entry, _, contents| {
                    visit(ScannedItem { item: Item::Member(entry), span: 0..0 }, contents)
                })
            })?;
            Ok(Scanned::default())
        })
    }

    pub fn read_files(
        &mut self,
        order: LinkOrder,
        mut visit: impl FnMut(&Entry, &[Name], &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        self.with_plan(|directory, plan| {
            directory.observer.phase("Converting", None);
            open_ahead(&directory.root, plan.files(order), |opened| {
                directory.read(opened, |entry, links, contents| visit(&entry, &links, contents))
            })
        })
    }

    /// Opens only the picked files.
    pub fn read_picks(
        &mut self,
        picks: Picks,
        mut visit: impl FnMut(Entry, Vec<Name>, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        self.with_plan(|directory, plan| {
            let numbered = (0..).zip(plan.files(LinkOrder::InPlace));
            let files = numbered.filter(|(number, _)| picks.contains_key(number)).map(|(_, planned)| planned);
            let mut names = picks.values().map(|pick| pick.names.clone());
            open_ahead(&directory.root, files, |opened| {
                let names = names.next().unwrap_or_default();
                directory.read(opened, |entry, _, contents| visit(entry, names, contents))
            })
        })
    }

    fn read(
        &self,
        opened: Opened,
        visit: impl FnOnce(Entry, Vec<Name>, &mut dyn Contents) -> Result<()>,
    ) -> Result<()> {
        self.observer.lose_all(&opened.losses);
        let Some(OpenedFile { entry, links, data }) = opened.file else { return Ok(()) };
        let (name, size) = (entry.name.clone(), entry.data_size());
        let mut contents = FileContents { data, unread: entry.data_extents().into_iter().rev().collect() };
        visit(entry, links, &mut contents)?;
        self.observer.progress(size);
        if let Some(error) = contents.data.finish() {
            self.observer.lose(&Loss::of_error(error.about(&name)));
        }
        Ok(())
    }
}

impl Contents for FileContents {
    fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        const PIECE: usize = 256 << 10;
        let Some(extent) = self.unread.pop() else { return Ok(None) };
        let mut buffer = vec![0; at_most(extent.length(), PIECE)];
        self.data.fill(extent.start, &mut buffer);
        let rest = Extent { start: extent.start + buffer.len() as u64, end: extent.end };
        if rest.length() > 0 {
            self.unread.push(rest);
        }
        Ok(Some(Piece { offset: extent.start, bytes: Bytes::from(buffer) }))
    }
}
