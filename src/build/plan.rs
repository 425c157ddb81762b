//! What a loader is told about the nodes that it is to form.

use super::cuboid::Spread;
use super::frame::Frame;
use super::options::TreeOptions;
use crate::runtime::Control;

#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub options: &'a TreeOptions,
    pub frame: &'a Frame,
    pub control: &'a Control,
    pub threads: usize,
    /// The level of the lowest nodes to form: 0 if the entries are runs.
    pub level: usize,
    /// β before its schedule.
    pub base_beta: f32,
    /// The sides of a typical query without a label, and with one.
    queries: [[f32; 3]; 2],
}

impl<'a> Plan<'a> {
    /// The plan for the leaves of a tree over this many runs.
    pub fn new(
        options: &'a TreeOptions,
        frame: &'a Frame,
        control: &'a Control,
        threads: usize,
        runs: usize,
    ) -> Self {
        /// Typical queries select as many runs as fill this many leaves. One with a label has a larger box for that.
        const SELECTED_LEAVES: f32 = 8.0;
        /// People ask about a place more narrowly than about a time.
        const PROPORTIONS: [f32; 3] = [0.5, 0.5, 4.0];
        let volume = SELECTED_LEAVES * options.leaf_size as f32 / runs as f32;
        let queries = [volume, volume * frame.label_selectivity()]
            .map(|volume| PROPORTIONS.map(|proportion| proportion * volume.min(1.0).cbrt()));
        Self {
            options,
            frame,
            control,
            threads,
            level: 0,
            base_beta: options.beta as f32,
            queries,
        }
    }

    /// The plan for the nodes this many levels higher.
    pub fn raised(mut self, levels: usize) -> Self {
        self.level += levels;
        self
    }

    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The most entries in a node.
    pub fn capacity(&self) -> usize {
        if self.level == 0 {
            self.options.leaf_size
        } else {
            self.options.fanout
        }
    }

    pub fn beta(&self) -> f32 {
        self.options.beta_schedule.at(self.base_beta, self.level)
    }

    /// How likely a node is to be read, if a share β of the queries names no label.
    #[inline]
    pub fn reads(&self, node: &Spread, beta: f32) -> f32 {
        let [unlabelled, labelled] = self.queries.map(|sides| node.cuboid.volume_with(sides));
        let label_bits = node.labels.count_ones() as f32;
        beta * unlabelled + (1.0 - beta) * labelled * label_bits / Spread::LABEL_BITS as f32
    }
}
