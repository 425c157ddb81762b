//! Writes everything of a segment but its tree.

use bytemuck::Zeroable;

use super::columns::ColumnWriter;
use super::contents::{self, Summary};
use super::dictionary::{LabelUse, write_dictionary};
use super::layout::LinkRun;
use super::part_summaries::PartSummaryWriter;
use super::places::Places;
use super::spell_writer::SpellWriter;
use super::spells::PlacedSpell;
use super::{Counts, LabelNames, Opening, Part, Stretch};
use crate::build::{TreeOptions, Workspace};
use crate::model::Columns;
use crate::runtime::{Error, Result, parallel};
use crate::storage::{PagedWriter, Seal, Sorter, Spool};
use crate::tree::{RunPlace, Subtree};

// The write's memory is divided by these. A sorter gains more from its share than a spool, which is only written out.
const RARE_RECORDS_SHARE: usize = 256;
const COMMON_RECORDS_SHARE: usize = 128;
const LABEL_USES_SHARE: usize = 64;

/// Takes parts in order of name, each followed by its stretches in order of time.
pub(super) struct DirectoryWriter {
    parts: Spool,
    names: Spool,
    summaries: PartSummaryWriter,
    stretches: Spool,
    links: Spool,
    link_count: u32,
    /// Pairs (id, part).
    ids: Sorter<[u32; 2]>,
    label_uses: Sorter<LabelUse>,
    spells: SpellWriter,
    places: Places,
    pub columns: ColumnWriter,
    open: Option<Part>,
    /// The first fix that the open part holds, which an earlier segment may hold too.
    first_fix: u32,
    /// The label of the last fix so far, until the next stretch shows whether a unit carries it.
    end_label: Option<u32>,
    /// Whether the last stretch of the open part is a lone fix.
    after_lone: bool,
    first_trajectory: u32,
    ids_count_up: bool,
    part_count: u32,
    stretch_count: u32,
    run_count: u32,
    counts: Counts,
    /// The units in the tree, superseded ones too.
    tree_units: u32,
}

impl DirectoryWriter {
    pub fn new(columns: &Columns, workspace: Workspace<'_>) -> Self {
        let Workspace {
            directory, memory, ..
        } = workspace;
        Self {
            parts: Spool::new(directory, memory / RARE_RECORDS_SHARE),
            names: Spool::new(directory, memory / RARE_RECORDS_SHARE),
            summaries: PartSummaryWriter::new(workspace),
            stretches: Spool::new(directory, memory / COMMON_RECORDS_SHARE),
            links: Spool::new(directory, memory / RARE_RECORDS_SHARE),
            link_count: 0,
            ids: Sorter::new(directory, memory / COMMON_RECORDS_SHARE),
            label_uses: Sorter::new(directory, memory / LABEL_USES_SHARE),
            spells: SpellWriter::new(workspace),
            places: Places::new(workspace),
            columns: ColumnWriter::new(columns, workspace),
            open: None,
            first_fix: 0,
            end_label: None,
            after_lone: false,
            first_trajectory: 0,
            ids_count_up: true,
            part_count: 0,
            stretch_count: 0,
            run_count: 0,
            counts: Counts::default(),
            tree_units: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.part_count == 0
    }

    pub fn run_count(&self) -> u32 {
        self.run_count
    }

    pub fn begin(&mut self, opening: &Opening) -> Result<()> {
        self.close_part()?;
        let &Opening {
            ref name,
            trajectory,
            fixes_before,
            supersedes,
            follows_expiry,
            ..
        } = opening;
        if self.is_empty() {
            self.first_trajectory = trajectory;
        }
        self.ids_count_up &= trajectory.checked_sub(self.first_trajectory) == Some(self.part_count);
        self.ids.push([trajectory, self.part_count])?;
        self.part_count += 1;
        self.after_lone = false;
        self.open = Some(Part {
            name_start: self.names.len(),
            name_len: name.len() as u16,
            trajectory,
            first_stretch: self.stretch_count,
            fixes_before,
            fixes_after: fixes_before,
            supersedes: supersedes.into(),
            follows_expiry: follows_expiry.into(),
            first_link: self.link_count,
            ..Part::zeroed()
        });
        self.names.append(name.as_bytes())
    }

    /// Adds a stretch to the open part. Its runs get the next numbers. Only a mixed one needs its `spells`.
    pub fn push(&mut self, stretch: Stretch, spells: &[PlacedSpell]) -> Result<()> {
        let too_many = || Error::Limit(format!("one commit can hold at most {} units", u32::MAX));
        self.tree_units = self
            .tree_units
            .checked_add(stretch.units.into())
            .ok_or_else(too_many)?;
        let part = self.open.as_mut().expect("a part is open");
        if part.stretch_count == 0 {
            self.first_fix = stretch.first_unit;
        }
        part.stretch_count += 1;
        self.summaries.add_times(&stretch.bounds);
        // Only grafting puts a motionless unit and the one that supersedes it into one part.
        let supersedes = std::mem::replace(&mut self.after_lone, stretch.lone != 0)
            && stretch.first_unit < part.fixes_after;
        part.units += u32::from(stretch.units).saturating_sub(supersedes.into());
        part.fixes_after = stretch.fixes_after();
        if let Some(label) = self
            .end_label
            .replace(stretch.end_label)
            .filter(|&label| label != stretch.label)
        {
            self.label_uses.push(LabelUse::without_stretch(label))?;
        }
        if stretch.is_mixed() {
            for spell in spells {
                self.spells.push(spell, &stretch, self.stretch_count)?;
                self.summaries.add_label(spell.0.label);
            }
        } else {
            self.summaries.add_label(stretch.label);
            self.label_uses
                .push(LabelUse::new(stretch.label, self.stretch_count))?;
        }
        self.stretches.append(&[Stretch {
            first_run: self.run_count,
            ..stretch
        }])?;
        self.stretch_count += 1;
        self.run_count += u32::from(stretch.run_count);
        Ok(())
    }

    /// Adds a link run to the open part.
    pub fn push_link(&mut self, run: LinkRun) -> Result<()> {
        let too_many = || Error::Limit(format!("one commit can hold at most {} links", u32::MAX));
        self.link_count = self.link_count.checked_add(1).ok_or_else(too_many)?;
        if let Some(label) = run.hidden_label() {
            self.label_uses.push(LabelUse::without_stretch(label))?;
        }
        self.links.append(&[run])
    }

    pub fn place(&mut self, run: u32, place: RunPlace) -> Result<()> {
        self.places.set(run, place, self.run_count)
    }

    /// Once all stretches are pushed, lets `build` place their runs. If it may, another thread sorts the spells meanwhile.
    pub fn place_all<T>(
        &mut self,
        workspace: Workspace<'_>,
        build: impl FnOnce(&mut (dyn FnMut(u32, RunPlace) -> Result<()> + Send)) -> Result<T>,
    ) -> Result<T> {
        let mut place = |run, at| self.places.set(run, at, self.run_count);
        if workspace.threads <= 1 || !self.spells.has_many() {
            return build(&mut place);
        }
        let sort = || self.spells.sort(self.tree_units.into());
        parallel::beside(workspace.directory, sort, || build(&mut place))
    }

    fn close_part(&mut self) -> Result<()> {
        let Some(mut part) = self.open.take() else {
            return Ok(());
        };
        part.units = part.units.saturating_sub(part.supersedes.into());
        self.counts = self.counts + part.counts();
        self.columns.push_part(self.first_fix..part.fixes_after)?;
        self.summaries.close_part()?;
        self.parts.append(&[part])
    }

    pub fn finish(
        mut self,
        mut file: PagedWriter,
        root: &Subtree,
        options: &TreeOptions,
        labels: LabelNames<'_>,
    ) -> Result<Seal> {
        self.close_part()?;
        if let Some(label) = self.end_label {
            self.label_uses.push(LabelUse::without_stretch(label))?;
        }
        self.columns.finish(&mut file)?;
        file.section_with(contents::RUNS, |file| self.places.write(file))?;
        file.section_from(contents::STRETCHES, self.stretches)?;
        file.section_from(contents::LINKS, self.links)?;
        file.section_from(contents::PARTS, self.parts)?;
        file.section_from(contents::PART_NAMES, self.names)?;
        self.summaries.finish(&mut file)?;
        if !self.ids_count_up {
            file.section_with(contents::PART_BY_ID, |file| {
                self.ids
                    .drain(|pair| file.append(bytemuck::bytes_of(&pair)))
            })?;
        }
        let spell_ends = self.spells.finish(&mut file, self.tree_units.into())?;
        write_dictionary(&mut file, self.label_uses, &spell_ends, labels)?;
        let options = serde_json::to_vec(options).expect("options are plain data");
        file.section(contents::OPTIONS, &options)?;
        let summary = Summary {
            root: root.offset,
            root_level: root.level.into(),
            first_trajectory: self.first_trajectory,
            bounds: root.bounds,
            counts: self.counts,
        };
        file.section(contents::SUMMARY, &[summary])?;
        file.finish()
    }
}
