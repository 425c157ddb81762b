//! Collects runs, lets a loader group them level by level, and writes the tree.

use super::entries::{Entries, Groups};
use super::loaders::Level;
use super::{TreeOptions, Workspace};
use crate::control::Stage;
use crate::error::Result;
use crate::tree::{Run, RunHead, RunPlace, Subtree, TreeWriter};

/// Told where each run went. Runs are numbered from 0 in the order in which they were pushed.
type Placed<'a> = &'a mut dyn FnMut(u32, RunPlace) -> Result<()>;

pub(crate) struct TreeBuilder<'a> {
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    heads: Vec<RunHead>,
    payload_starts: Vec<usize>,
    payloads: Vec<u8>,
}

impl<'a> TreeBuilder<'a> {
    pub fn new(options: &'a TreeOptions, workspace: Workspace<'a>) -> Self {
        Self { options, workspace, heads: Vec::new(), payload_starts: Vec::new(), payloads: Vec::new() }
    }

    pub fn push(&mut self, run: Run<'_>) -> Result<()> {
        self.heads.push(run.head);
        self.payload_starts.push(self.payloads.len());
        self.payloads.extend_from_slice(run.payload);
        Ok(())
    }

    /// Writes the tree over all the runs, of which there must be some, and returns its root.
    pub fn finish(self, writer: &mut TreeWriter<'_>, placed: Placed<'_>) -> Result<Subtree> {
        let levels = self.group()?;
        let top = self.write(&levels, 0, writer, placed, &mut 0)?;
        writer.root(top)
    }

    /// The groups of each level, from the leaves up to a single root.
    fn group(&self) -> Result<Vec<Groups>> {
        let mut entries = Entries::default();
        self.heads.iter().for_each(|head| entries.push(head.bounds.into(), [(head.label, head.units.into())]));
        let mut levels: Vec<Groups> = Vec::new();
        while levels.is_empty() || entries.len() > 1 {
            self.workspace.control.report(Stage::Indexing, 0, Some(self.heads.len() as u64))?;
            let capacity = if levels.is_empty() { self.options.leaf_size } else { self.options.fanout };
            let level = Level { capacity, beta: self.options.beta, threads: self.workspace.threads };
            let groups = self.options.loader.group(&entries, level)?;
            entries = entries.above(&groups);
            levels.push(groups);
        }
        Ok(levels)
    }

    /// Writes depth first, so that neighbours in the tree are neighbours in the file and few summaries are alive.
    fn write(
        &self,
        levels: &[Groups],
        group: usize,
        writer: &mut TreeWriter<'_>,
        placed: Placed<'_>,
        written: &mut u64,
    ) -> Result<Subtree> {
        let (top, below) = levels.split_last().expect("a tree has a level");
        let members = top.get(group);
        if !below.is_empty() {
            self.workspace.control.report(Stage::Indexing, *written, Some(self.heads.len() as u64))?;
            let children = members.iter().map(|&child| self.write(below, child as usize, writer, placed, written));
            let children = children.collect::<Result<Vec<_>>>()?;
            return writer.inner(&children);
        }
        let runs: Vec<_> = members.iter().map(|&number| self.run(number as usize)).collect();
        let leaf = writer.leaf(&runs)?;
        for (entry, &number) in members.iter().enumerate() {
            placed(number, RunPlace::new(leaf.offset, entry))?;
        }
        *written += members.len() as u64;
        Ok(leaf)
    }

    fn run(&self, number: usize) -> Run<'_> {
        let head = self.heads[number];
        Run { head, payload: &self.payloads[self.payload_starts[number]..][..head.payload_bytes.into()] }
    }
}
