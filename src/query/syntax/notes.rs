//! What the parser notes as it reads, for an editor: where each part stands, and what could have come next.
#![cfg_attr(not(feature = "view"), allow(dead_code))]

use std::ops::Range;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PartKind {
    // Of two parts with the same range, the one that is listed first holds the other.
    /// From `starts` to the last clause, without the limits before it.
    Step,
    /// `starts` or `ends`.
    Anchor,
    /// A stop, a silence or a variable, in the place of labels.
    Head,
    /// All of a step's labels, or its `any`.
    Labels,
    Not,
    Label,
    /// A relation with its site, as in `leaving box(…)`.
    Region,
    Site,
    Window,
    /// `daily` or `on`.
    Schedule,
    /// The time zone of a schedule.
    Zone,
    /// Any other clause.
    Clause,
    Then,
    /// `within` or `directly`.
    Gap,
    /// `after` or `without`.
    Limit,
    Open,
    Or,
    Close,
    Rounds,
    /// `then never`, `overall`, `given`, `of` or `as`.
    Ending,
    /// The use of a variable in a step.
    Variable,
    /// The `from …` that follows it.
    Range,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub kind: PartKind,
    /// In bytes.
    pub range: Range<usize>,
}

impl Part {
    pub fn holds(&self, other: &Self) -> bool {
        self.range.start <= other.range.start && other.range.end <= self.range.end
    }
}

/// Something that the parser looked for where the text ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Word(&'static str),
    /// A word with a bracket after it.
    Call(&'static str),
    Label,
    Column,
    Variable,
}

#[derive(Default)]
pub(super) struct Notes {
    /// In the order in which they end.
    pub parts: Vec<Part>,
    pub keywords: Vec<Range<usize>>,
    pub wanted: Vec<Wanted>,
    /// Where a quote begins that is never closed.
    pub open_quote: Option<usize>,
}
