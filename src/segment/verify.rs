//! Checks a whole segment: its checksums, its tree, and that the directory and the dictionary agree with the tree.

use super::{Counts, ListedSpell, Part, Segment, Spell, Stretch};
use crate::model::{Bounds, Sample, Settings};
use crate::runtime::Result;
use crate::tree::{Node, Track, verify_tree};

impl Segment {
    pub fn verify(&self, settings: &Settings) -> Result<()> {
        self.file.verify()?;
        // With the leaves known, distinct runs that number as many as the tree's are the tree's.
        let mut leaves = Vec::new();
        let mut runs = 0;
        let root = verify_tree(
            &self.file,
            self.root(),
            settings.kind,
            self.options()?.lambda,
            &mut |leaf| {
                runs += leaf.keys.len() as u64;
                leaves.push(leaf.node.offset);
                self.require(
                    runs <= self.contents.runs.len,
                    "the tree has runs that the directory lacks",
                )
            },
        )?;
        leaves.sort_unstable();
        self.require(leaves.is_sorted_by(|a, b| a < b), "a leaf has two parents")?;
        self.require(
            runs == self.contents.runs.len,
            "the directory has runs that the tree lacks",
        )?;
        self.require(
            root.bounds == self.contents.summary.bounds,
            "the summary has a wrong box",
        )?;
        self.verify_dictionary()?;
        self.verify_parts(&leaves)?;
        self.require(self.has_true_part_times()?, "a trajectory has wrong times")?;
        self.verify_columns()
    }

    fn verify_dictionary(&self) -> Result<()> {
        let mut listed = 0;
        let mut listed_spells = 0;
        let mut previous = None;
        for entry in self.labels()? {
            let (label, name) = entry?;
            self.require(
                previous.replace(label) < Some(label),
                "the labels are out of order",
            )?;
            self.require(
                self.label_id(name)? == Some(label),
                "the label dictionary disagrees with its table",
            )?;
            let list = self.stretches_with(label)?;
            self.require(
                list.is_sorted_by(|a, b| a < b),
                "a label's stretches are out of order",
            )?;
            for &number in list {
                self.require(
                    self.stretch(number)?.label == label,
                    "a stretch is listed under the wrong label",
                )?;
            }
            listed += list.len() as u64;
            self.require(
                self.spells_with(label)?.is_sorted_by(|a, b| a < b),
                "a label's spells are out of order",
            )?;
            listed_spells += self.spells_with(label)?.len();
        }
        self.require(
            self.label_fst()?.len() as u64 == self.contents.labels.len,
            "the dictionary has a stray label",
        )?;
        let mut spells = Vec::new();
        let mut all_spells = 0;
        for number in 0..self.stretch_count() {
            let stretch = self.stretch(number)?;
            if stretch.is_mixed() {
                spells.clear();
                self.each_spell(stretch, |spell| spells.push(spell))?;
                for spell in &spells {
                    self.verify_listing(spell, stretch, number)?;
                }
                all_spells += spells.len();
                listed += 1;
            }
        }
        self.require(
            listed_spells == all_spells && all_spells as u64 == self.contents.spells.len,
            "a label lists a spell that no stretch has",
        )?;
        self.require(
            listed == self.contents.stretches.len,
            "a stretch is listed under no label",
        )
    }

    fn verify_listing(&self, spell: &Spell, stretch: &Stretch, number: u32) -> Result<()> {
        let listed = ListedSpell::new(spell, stretch, number);
        let is_listed = self
            .spells_with(spell.label)?
            .binary_search(&listed)
            .is_ok();
        self.require(
            is_listed && listed.spell(spell.label, stretch) == *spell,
            "a spell is not listed under its label",
        )
    }

    fn verify_parts(&self, leaves: &[u64]) -> Result<()> {
        let mut counts = Counts::default();
        let mut stretches = 0;
        let mut runs = 0;
        let mut previous = None;
        let mut links = 0;
        for number in 0..self.part_count() {
            let part = self.part(number)?;
            let name = self.name(part)?;
            self.require(
                previous.replace(name) < Some(name),
                "the trajectories are out of order",
            )?;
            self.require(
                self.part_of(part.trajectory)? == Some(number),
                "an id leads to the wrong trajectory",
            )?;
            self.require(
                part.stretches().start == stretches,
                "the stretches are out of order",
            )?;
            stretches = part.stretches().end;
            for stretch in self.stretches(part)? {
                self.require(stretch.runs().start == runs, "the runs are out of order")?;
                runs = stretch.runs().end;
                self.require(
                    stretch.trajectory == part.trajectory,
                    "a stretch belongs to another trajectory",
                )?;
                self.verify_stretch(stretch, leaves)?;
            }
            self.verify_numbering(part)?;
            links = self.verify_links(part, links)?;
            counts = counts + part.counts();
        }
        self.require(
            links == self.contents.links.len,
            "a link belongs to no trajectory",
        )?;
        let totals = (
            self.contents.summary.counts,
            self.contents.stretches.len,
            self.contents.runs.len,
        );
        self.require(
            (counts, stretches, runs) == totals,
            "the summary's counts do not add up",
        )
    }

    /// `first` is the number of link runs before the part's. Returns the number after them.
    fn verify_links(&self, part: &Part, first: u64) -> Result<u64> {
        self.require(
            first == u64::from(part.first_link),
            "the links are out of order",
        )?;
        let links = self.links(part)?;
        let mut next_fix = part.fixes_before;
        for run in links {
            let is_in_place = run.trajectory == part.trajectory
                && next_fix <= run.first_fix
                && run.end() <= part.fixes_after;
            self.require(is_in_place, "a link is misplaced")?;
            next_fix = run.end();
            if let Some(label) = run.hidden_label() {
                self.require(
                    self.label_name(label)?.is_some(),
                    "a fix has a label that the dictionary lacks",
                )?;
            }
        }
        Ok(first + links.len() as u64)
    }

    fn verify_numbering(&self, part: &Part) -> Result<()> {
        let mut fixes = part.fixes_before;
        let mut units = -i64::from(part.supersedes);
        let mut previous: Option<&Stretch> = None;
        for stretch in self.stretches(part)? {
            let may_share = stretch.lone == 0 || previous.is_some_and(|p| p.lone == 0);
            let shares_a_fix = may_share && fixes.checked_sub(1) == Some(stretch.first_unit);
            self.require(
                shares_a_fix || stretch.first_unit == fixes,
                "a trajectory's units are misnumbered",
            )?;
            units += i64::from(stretch.units)
                - i64::from(shares_a_fix && previous.is_some_and(|p| p.lone != 0));
            fixes = stretch.fixes_after();
            previous = Some(stretch);
        }
        self.require(
            (fixes, units) == (part.fixes_after, part.units.into()),
            "a trajectory's counts do not add up",
        )
    }

    fn verify_stretch(&self, stretch: &Stretch, leaves: &[u64]) -> Result<()> {
        let mut bounds = Bounds::EMPTY;
        let mut unit = u64::from(stretch.first_unit);
        let mut track = Track::default();
        let mut shared = None;
        for place in self.runs(stretch)? {
            self.require(
                leaves.binary_search(&place.leaf()).is_ok(),
                "the directory points outside the tree",
            )?;
            let leaf = Node::leaf(&self.file, place.leaf())?;
            let head = leaf.run(place.entry())?.head;
            let expected = (stretch.trajectory, stretch.label, unit);
            self.require(
                (head.trajectory, head.label, head.first_unit.into()) == expected,
                "a run is misplaced",
            )?;
            leaf.decode(place.entry(), &mut track)?;
            let fix = |i: usize| Sample {
                time: track.times[i],
                x: track.xs[i],
                y: track.ys[i],
                label: 0,
            };
            self.require(
                shared
                    .replace(fix(track.fixes - 1))
                    .is_none_or(|end| end == fix(0)),
                "two runs do not meet",
            )?;
            self.require(
                stretch.lone == 0 || stretch.units == 1 && fix(0) == fix(1),
                "a lone fix moves",
            )?;
            bounds = bounds.union(head.bounds);
            unit += u64::from(head.units);
        }
        let adds_up =
            stretch.units > 0 && unit == u64::from(stretch.first_unit) + u64::from(stretch.units);
        self.require(
            adds_up && bounds == stretch.bounds,
            "a stretch disagrees with its runs",
        )?;
        self.require(
            self.label_name(stretch.end_label)?.is_some(),
            "a fix has a label that the dictionary lacks",
        )
    }

    fn require(&self, holds: bool, fault: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.file.damaged(fault))
        }
    }
}
