//! ZFS send streams as an image. They are read through once, at first need, and after that by position.

use std::sync::Arc;

use super::{Image, Source};
use crate::archive::{Archive, Checks, Scanned, ScannedItem, ScannedStreams};
use crate::container::index::Listed;
use crate::container::keyword;
use crate::context::RunContext;
use crate::entry::Contents;
use crate::payload::zfs::{DatasetInfo, RootChoice, Tree};
use crate::payload::{Item, PayloadKind};
use crate::report::{Context, Error, Observer, Result};

pub struct ZfsImage {
    pub archive: Archive,
    choice: RootChoice,
    observer: Observer,
    loaded: Option<Loaded>,
}

struct Loaded {
    tree: Result<Arc<Tree>>,
    datasets: Vec<DatasetInfo>,
    /// All that the first pass found, also in `archive_id`.
    outcome: Result<()>,
    are_streams_whole: bool,
    stored_length: u64,
}

impl ZfsImage {
    pub fn new(archive: Archive, context: &RunContext) -> Self {
        let choice = RootChoice {
            boot_env: context.boot_env.clone(),
            bootfs: archive.identification.get(keyword::BOOT_FS),
            claims_root_pool: archive.identification.is_zfs(),
        };
        Self { archive, choice, observer: context.observer.clone(), loaded: None }
    }

    /// Makes the first pass. Damage waits for the pass that wants the members.
    pub fn prepare(&mut self) -> Result<()> {
        match &self.loaded()?.tree {
            Err(error) if !error.is_damage() => Err(error.clone()),
            _ => Ok(()),
        }
    }

    /// Hands over each item. As in any archive, the members that damage has spared come before the error.
    pub fn scan(
        &mut self,
        title: &str,
        checks: Checks,
        mut visit: impl FnMut(ScannedItem, &mut dyn Contents) -> Result<()>,
    ) -> Result<Scanned> {
        let tree = self.loaded()?.tree.clone()?;
        self.observer.phase(title, Some(tree.data_size()));
        for number in 0..tree.member_count() {
            let entry = tree.entry(number).context(|| &self.archive.name)?;
            let (name, size) = (entry.name.clone(), entry.data_size());
            visit(ScannedItem { item: Item::Member(entry), span: 0..0 }, &mut tree.reader(number))?;
            for what in tree.unusable(number) {
                let item = Item::Unusable { file: name.clone(), what: what.clone() };
                visit(ScannedItem { item, span: 0..0 }, &mut None)?;
            }
            self.observer.progress(size);
        }
        self.archive.check_unchanged()?;
        let loaded = self.loaded()?;
        if checks != Checks::Structure || !loaded.are_streams_whole {
            loaded.outcome.clone()?;
        }
        Ok(Scanned { payload: Some(PayloadKind::ZfsStream), stored_length: loaded.stored_length, ..Scanned::default() })
    }

    /// The first pass must come before any member, so the list is known even where the input is read only once.
    pub fn list_undamaged(&mut self, mut visit: impl FnMut(Listed) -> Result<()>) -> Result<()> {
        self.prepare()?;
        let Ok(tree) = self.loaded()?.tree.clone() else { return Ok(()) };
        for number in 0..tree.member_count() {
            let entry = tree.bare_entry(number);
            visit(Listed::new(&entry, entry.size() - entry.data_size(), 0..0))?;
        }
        Ok(())
    }

    /// The files, to read in any order. Any damage is an error.
    pub fn whole_tree(&mut self) -> Result<Arc<Tree>> {
        let loaded = self.loaded()?;
        let tree = loaded.tree.clone()?;
        loaded.outcome.clone().map(|()| tree)
    }

    fn loaded(&mut self) -> Result<&Loaded> {
        let loaded = match self.loaded.take() {
            Some(loaded) => loaded,
            None => self.load()?,
        };
        Ok(self.loaded.insert(loaded))
    }

    fn load(&mut self) -> Result<Loaded> {
        let mut scanned = Scanned::default();
        // The input may not come a second time, so the MD5 is computed even if this pass does not ask for it.
        let outcome = match self.archive.scan_into(&mut scanned, "Reading", Checks::Id, |_, _| Ok(())) {
            Err(error) if !error.is_damage() => return Err(error),
            outcome => outcome,
        };
        let (name, stored_length) = (&self.archive.name, scanned.stored_length);
        let Some(ScannedStreams { streams, source, are_whole }) = scanned.zfs else {
            let no_stream = || Error::damaged("it has the keyword rootpool, but no ZFS stream").about(name);
            let error = outcome.err().unwrap_or_else(no_stream);
            let (tree, outcome) = (Err(error.clone()), Err(error));
            return Ok(Loaded { tree, datasets: Vec::new(), outcome, are_streams_whole: false, stored_length });
        };
        let warn = |text: &str| self.observer.warn(format_args!("{name}: {text}"));
        let tree = match (Tree::build(&streams, source, &self.choice, &warn), &outcome) {
            (Ok(mut tree), _) => {
                for loss in std::mem::take(&mut tree.losses) {
                    self.observer.lose(&loss.about(name));
                }
                Ok(Arc::new(tree))
            }
            // Damage to the streams is the likely cause of any other failure.
            (Err(_), Err(damage)) if streams.is_empty() => Err(damage.clone()),
            (Err(error), Err(damage)) if !are_whole => {
                Err(damage.clone().into_one_finding().reworded(format!("{damage}\n  {error}")))
            }
            (Err(error), _) => Err(error.about(name)),
        };
        let datasets = streams.describe(tree.as_deref().ok());
        Ok(Loaded { tree, datasets, outcome, are_streams_whole: are_whole, stored_length })
    }
}

impl Image {
    /// Empty unless it is a ZFS image. The datasets are known even where no tree can be made of them.
    pub fn datasets(&mut self) -> Result<Vec<DatasetInfo>> {
        match &mut self.source {
            Source::Zfs(zfs) => Ok(zfs.loaded()?.datasets.clone()),
            Source::Directory(_) | Source::Archive(_) => Ok(Vec::new()),
        }
    }
}
