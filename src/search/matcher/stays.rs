//! The units of one trajectory that meet one step, gathered into spans and stays.

use std::ops::Range;

use crate::geometry::Point;
use crate::model::LabelId;
use crate::runtime::greater;
use crate::search::candidates::Piece;

/// Consecutive units of one label that meet a step without a break, from `start` to `end`.
///
/// Inside a span, one unit hands over to the next exactly at the fix between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

impl Span {
    /// All units of a piece, which have this label.
    #[inline]
    pub fn of(piece: &Piece, label: LabelId) -> Self {
        Self {
            label,
            first_unit: piece.first_unit,
            last_unit: piece
                .first_unit
                .wrapping_add(piece.units().into())
                .wrapping_sub(1),
            start: piece.t_min as f64,
            end: piece.t_max as f64,
        }
    }

    /// Takes in a span that touches it in time, if the two are one episode: of one label, with no unit between them.
    #[inline(always)]
    pub fn absorb(&mut self, next: &Self) -> bool {
        let goes_on =
            self.label == next.label && next.first_unit <= self.last_unit.saturating_add(1);
        if goes_on {
            self.last_unit = self.last_unit.max(next.last_unit);
            self.end = greater(self.end, next.end);
        }
        goes_on
    }

    /// The units and times at which two steps are both met.
    #[inline]
    pub fn and(&self, other: &Self) -> Option<Self> {
        let common = Self {
            label: self.label,
            first_unit: self.first_unit.max(other.first_unit),
            last_unit: self.last_unit.min(other.last_unit),
            start: self.start.max(other.start),
            end: self.end.min(other.end),
        };
        let has_units = self.label == other.label && common.first_unit <= common.last_unit;
        (has_units && common.start <= common.end).then_some(common)
    }
}

/// Takes the spans of one trajectory and step.
pub(crate) trait SpanSink {
    /// Adds units that come after, or repeat, the last ones added.
    fn push(&mut self, span: Span);

    /// Adds units of another label that go on from the last ones without a break.
    fn push_next(&mut self, span: Span);
}

/// A longest unbroken interval in which a trajectory meets a step.
#[derive(Clone, Debug)]
pub(crate) struct Stay {
    pub start: f64,
    pub end: f64,
    pub spans: Range<usize>,
    /// Its times count only if they are strictly after this one.
    pub prev: f64,
    /// Its times count only if they are strictly before this one.
    pub next: f64,
}

impl Stay {
    /// Whether the steps before leave it a time.
    #[inline]
    pub fn is_reached(&self) -> bool {
        self.end > self.prev
    }

    /// The least bound of the times that the steps before leave it.
    #[inline]
    pub fn earliest(&self) -> f64 {
        self.start.max(self.prev)
    }
}

/// In order of time. Only stops, or silences, may touch one another.
#[derive(Default)]
pub(crate) struct Stays {
    pub spans: Vec<Span>,
    pub stays: Vec<Stay>,
    /// For each stay of a stop or a silence whose place is judged, its centre or its first fix.
    pub points: Vec<Point>,
}

impl Stays {
    pub fn clear(&mut self) {
        self.spans.clear();
        self.stays.clear();
        self.points.clear();
    }

    /// Begins a stay, even if it touches the last.
    #[inline(always)]
    pub fn open(&mut self, span: Span) {
        self.stays.push(Stay {
            start: span.start,
            end: span.end,
            spans: self.spans.len()..self.spans.len() + 1,
            prev: f64::NEG_INFINITY,
            next: f64::INFINITY,
        });
        self.spans.push(span);
    }

    /// Keeps the stays that count, and their points.
    pub fn retain(&mut self, counts: impl Fn(&Stay) -> bool) {
        let mut stays = self.stays.iter();
        self.points.retain(|_| stays.next().is_some_and(&counts));
        self.stays.retain(counts);
    }

    /// The stays that end after this time.
    #[inline]
    pub fn ending_after(&self, time: f64) -> &[Stay] {
        &self.stays[self.stays.partition_point(|stay| stay.end <= time)..]
    }

    /// The stays that have a time from `start` to `end`.
    pub fn meeting(&self, start: f64, end: f64) -> impl Iterator<Item = &Stay> {
        let later = &self.stays[self.stays.partition_point(|stay| stay.end < start)..];
        later.iter().take_while(move |stay| stay.start <= end)
    }
}

impl SpanSink for Stays {
    #[inline(always)]
    fn push(&mut self, span: Span) {
        let open = self.stays.last_mut().filter(|stay| span.start <= stay.end);
        let Some((stay, last)) = open.zip(self.spans.last_mut()) else {
            return self.open(span);
        };
        stay.end = greater(stay.end, span.end);
        if last.absorb(&span) {
            last.end = stay.end;
        } else {
            stay.spans.end += 1;
            self.spans.push(span);
        }
    }

    #[inline(always)]
    fn push_next(&mut self, span: Span) {
        let stay = self.stays.last_mut().expect("a span has come before");
        stay.end = span.end;
        stay.spans.end += 1;
        self.spans.push(span);
    }
}
