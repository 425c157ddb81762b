//! Where the parts of a query stand in its text.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::ops::Range;

use super::notes::{Notes, Part, PartKind};
use super::options::QueryParser;
use super::pattern;
use super::text::Parser;
use crate::query::Query;
use crate::runtime::Result;

/// The parts of a text, as far as it can be read.
pub(crate) struct QueryOutline<'a> {
    pub text: &'a str,
    /// In the order of the text, each before those that it holds.
    pub parts: Vec<Part>,
    /// The uses of variables and their ranges, those within other parts too.
    #[cfg_attr(not(feature = "view"), allow(dead_code))]
    pub(super) variables: Vec<Part>,
    pub keywords: Vec<Range<usize>>,
    /// It follows the grammar, but has not been validated.
    pub query: Result<Query>,
}

impl QueryParser {
    pub(crate) fn outline<'a>(&self, text: &'a str) -> QueryOutline<'a> {
        let (query, mut notes) = self.parse_with_notes(text);
        notes
            .parts
            .sort_by_key(|part| (part.range.start, Reverse(part.range.end), part.kind));
        notes.keywords.sort_by_key(|keyword| keyword.start);
        notes.keywords.dedup();
        let (variables, parts) = notes
            .parts
            .into_iter()
            .partition(|part| matches!(part.kind, PartKind::Variable | PartKind::Range));
        QueryOutline {
            text,
            parts: without_inner_steps(parts),
            variables,
            keywords: notes.keywords,
            query,
        }
    }

    pub(super) fn parse_with_notes(&self, text: &str) -> (Result<Query>, Notes) {
        let notes = RefCell::default();
        let mut parser = Parser::new(text, self);
        parser.scanner.keep_notes(&notes);
        let query = pattern::query(&mut parser);
        (query, notes.take())
    }
}

/// The step in a `without`, `near` or `never` has no number, and the labels of a variable are not the step's.
fn without_inner_steps(parts: Vec<Part>) -> Vec<Part> {
    use PartKind::{Clause, Ending, Head, Limit};
    let mut kept: Vec<Part> = Vec::new();
    for part in parts {
        let is_inner = kept.last().is_some_and(|last| {
            matches!(last.kind, Head | Clause | Limit | Ending) && last.holds(&part)
        });
        if !is_inner {
            kept.push(part);
        }
    }
    kept
}

impl QueryOutline<'_> {
    pub fn text_of(&self, part: &Part) -> &str {
        &self.text[part.range.clone()]
    }

    /// The label that a part spells, unless it is a pattern or no label.
    pub fn literal(&self, part: &Part) -> Option<String> {
        if part.kind != PartKind::Label {
            return None;
        }
        let options = QueryParser::new();
        let labels = Parser::new(self.text_of(part), &options).all(Parser::labels);
        labels.ok()?.literals.pop()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> String {
        let outline = QueryParser::new().outline(text);
        let named = outline
            .parts
            .iter()
            .map(|part| format!("{:?}[{}]", part.kind, outline.text_of(part)));
        named.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_part_is_placed_and_inner_steps_are_left_out() {
        assert_eq!(
            parts("starts not ä|b*  then without(c) within 1 h (stop() or $m from d)+ of x"),
            "Step[starts not ä|b*] Anchor[starts] Labels[not ä|b*] Not[not] Label[ä] Label[b*] Then[then] \
             Limit[without(c)] Gap[within 1 h] Open[(] Step[stop()] Head[stop()] Or[or] Step[$m from d] \
             Head[$m from d] Close[)] Rounds[+] Ending[of x]"
        );
        assert_eq!(
            parts("any in POINT(1 2) near(a on mon, 5m) then never(b) within 1d"),
            "Step[any in POINT(1 2) near(a on mon, 5m)] Labels[any] Region[in POINT(1 2)] Site[POINT(1 2)] \
             Clause[near(a on mon, 5m)] Ending[then never(b) within 1d]"
        );
    }

    #[test]
    fn the_parts_before_a_fault_are_kept() {
        assert_eq!(
            parts("a then b in"),
            "Step[a] Labels[a] Label[a] Then[then] Labels[b] Label[b]"
        );
    }
}
