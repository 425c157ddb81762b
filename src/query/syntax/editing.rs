//! Rewriting one part of a query's text, and leaving the rest as it was typed.

use std::ops::Range;

use serde::Deserialize;

use super::notes::{Part, PartKind};
use super::outline::QueryOutline;
use super::print::Word;
use crate::runtime::{Result, invalid};

/// Steps count from 1, and parts from 0.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Edit {
    AddStep,
    RemoveStep {
        step: usize,
    },
    RemovePart {
        part: usize,
    },
    ToggleLabel {
        step: usize,
        label: String,
    },
    SetHead {
        step: usize,
        head: String,
    },
    SetArea {
        step: usize,
        area: String,
    },
    SetLine {
        step: usize,
        line: String,
    },
    SetWindow {
        step: usize,
        window: String,
    },
    /// `number` counts the `then`s from 1. An empty gap is any.
    SetGap {
        number: usize,
        gap: String,
    },
}

/// A range of the text, and what takes its place.
type Splice = (Range<usize>, String);

impl QueryOutline<'_> {
    /// The text after an edit. It must follow the grammar before.
    pub fn edited(&self, edit: &Edit) -> Result<String> {
        let splices = match edit {
            Edit::AddStep => vec![self.add_step()],
            Edit::RemoveStep { step } => vec![self.remove_step(self.step(*step)?)],
            Edit::RemovePart { part } => self.remove_part(self.part(*part)?)?,
            Edit::ToggleLabel { step, label } => vec![self.toggle_label(self.step(*step)?, label)],
            Edit::SetHead { step, head } => {
                vec![(self.head(self.step(*step)?).range.clone(), head.clone())]
            }
            Edit::SetArea { step, area } => vec![self.set_site(self.step(*step)?, area, false)],
            Edit::SetLine { step, line } => vec![self.set_site(self.step(*step)?, line, true)],
            Edit::SetWindow { step, window } => vec![self.set_window(self.step(*step)?, window)],
            Edit::SetGap { number, gap } => vec![self.set_gap(*number, gap)?],
        };
        Ok(self.spliced(splices))
    }

    fn part(&self, number: usize) -> Result<&Part> {
        let part = self.parts.get(number);
        part.map_or_else(|| invalid("it has no such part"), Ok)
    }

    fn step(&self, number: usize) -> Result<&Part> {
        let step = self.all(PartKind::Step).nth(number.wrapping_sub(1));
        step.map_or_else(|| invalid(format!("it has no step {number}")), Ok)
    }

    fn all(&self, kind: PartKind) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.kind == kind)
    }

    fn within<'s>(&'s self, outer: &'s Part, kind: PartKind) -> impl Iterator<Item = &'s Part> {
        self.all(kind).filter(|part| outer.holds(part))
    }

    fn around(&self, inner: &Part, kind: PartKind) -> &Part {
        let outer = self.all(kind).find(|part| part.holds(inner));
        outer.expect("the parser notes it around this kind of part")
    }

    fn head<'s>(&'s self, step: &'s Part) -> &'s Part {
        let mut heads = self
            .within(step, PartKind::Head)
            .chain(self.within(step, PartKind::Labels));
        heads.next().expect("each step has a head")
    }

    /// The parts that make up sequences and groups.
    fn skeleton(&self) -> Vec<&Part> {
        use PartKind::{Close, Gap, Limit, Open, Or, Rounds, Step, Then};
        let is_bone = |part: &&Part| {
            matches!(
                part.kind,
                Step | Then | Gap | Limit | Open | Or | Close | Rounds
            )
        };
        self.parts.iter().filter(is_bone).collect()
    }

    fn add_step(&self) -> Splice {
        let end = self.skeleton().last().map_or(0, |part| part.range.end);
        (end..end, " then any".into())
    }

    /// The step goes with the limits before it, one `then` or `or`, and any group that it leaves empty.
    fn remove_step(&self, step: &Part) -> Splice {
        use PartKind::{Gap, Limit, Open, Or, Rounds, Then};
        let skeleton = self.skeleton();
        let kind = |place: usize| skeleton.get(place).map(|part| part.kind);
        let is_limit = |place: usize| matches!(kind(place), Some(Gap | Limit));
        let mut first = skeleton.partition_point(|part| part.range.start < step.range.start);
        let mut last = first;
        loop {
            while is_limit(first.wrapping_sub(1)) {
                first -= 1;
            }
            match (kind(first.wrapping_sub(1)), kind(last + 1)) {
                (Some(Then), _) => break,
                (_, Some(Then)) | (Some(Open), Some(Or)) => {
                    // What follows is now first, and has no gap to limit.
                    let next = (last + 2..).find(|&place| !is_limit(place));
                    let end = skeleton[next.unwrap_or(last)].range.start;
                    return (skeleton[first].range.start..end, String::new());
                }
                (Some(Or), _) => break,
                (Some(_), _) => {
                    first -= 1;
                    last += 1 + usize::from(kind(last + 2) == Some(Rounds));
                }
                (None, _) => {
                    let has_ending = self.all(PartKind::Ending).next().is_some();
                    let rest = if has_ending { "any" } else { "" };
                    let all = skeleton[first].range.start..skeleton[last].range.end;
                    return (all, rest.into());
                }
            }
        }
        let start = skeleton[first - 2].range.end;
        (start..skeleton[last].range.end, String::new())
    }

    fn remove_part(&self, part: &Part) -> Result<Vec<Splice>> {
        use PartKind::*;
        Ok(match part.kind {
            Label => vec![self.remove_label(part)],
            Head | Labels => vec![(part.range.clone(), "any".into())],
            Anchor | Not | Gap | Limit => vec![self.with_space_after(part)],
            Schedule => {
                let step = self.around(part, Step);
                let is_last = self.within(step, Schedule).count() == 1;
                let zone = self.within(step, Zone).filter(|_| is_last);
                let parts = zone.chain([part]);
                parts.map(|part| self.with_space_before(part)).collect()
            }
            Region | Window | Zone | Clause | Rounds | Ending => vec![self.with_space_before(part)],
            _ => return invalid("this part cannot be removed on its own"),
        })
    }

    fn with_space_before(&self, part: &Part) -> Splice {
        let start = self.text[..part.range.start].trim_end().len();
        let clings = self.text[part.range.end..].starts_with(char::is_alphanumeric);
        let space = if clings { " " } else { "" };
        (start..part.range.end, space.into())
    }

    fn with_space_after(&self, part: &Part) -> Splice {
        let end = self.text.len() - self.text[part.range.end..].trim_start().len();
        (part.range.start..end, String::new())
    }

    fn remove_label(&self, label: &Part) -> Splice {
        let labels = self.around(label, PartKind::Labels);
        let all: Vec<_> = self.within(labels, PartKind::Label).collect();
        let place = all.partition_point(|other| other.range.start < label.range.start);
        match (place.checked_sub(1), all.get(place + 1)) {
            (Some(before), _) => (all[before].range.end..label.range.end, String::new()),
            (None, Some(next)) => (label.range.start..next.range.start, String::new()),
            (None, None) => (labels.range.clone(), "any".into()),
        }
    }

    fn toggle_label(&self, step: &Part, label: &str) -> Splice {
        let labels: Vec<_> = self.within(step, PartKind::Label).collect();
        let is_same = |part: &&&Part| self.literal(part).as_deref() == Some(label);
        if let Some(same) = labels.iter().find(is_same) {
            return self.remove_label(same);
        }
        match labels.last() {
            Some(last) => after(last, format!("|{}", Word(label))),
            None => (self.head(step).range.clone(), Word(label).to_string()),
        }
    }

    /// The relation stays, unless it does not suit the new site.
    fn set_site(&self, step: &Part, site: &str, is_line: bool) -> Splice {
        let usual = if is_line { "crossing" } else { "in" };
        let Some(old) = self.within(step, PartKind::Site).next() else {
            return after(self.head(step), format!(" {usual} {site}"));
        };
        let region = self.around(old, PartKind::Region);
        let relation = self.text[region.range.start..old.range.start].trim_end();
        if relation.eq_ignore_ascii_case("crossing") == is_line {
            (old.range.clone(), site.into())
        } else {
            (region.range.clone(), format!("{usual} {site}"))
        }
    }

    fn set_window(&self, step: &Part, window: &str) -> Splice {
        if let Some(old) = self.within(step, PartKind::Window).next() {
            return (old.range.clone(), format!("during {window}"));
        }
        let region = self.within(step, PartKind::Region).next();
        after(
            region.unwrap_or(self.head(step)),
            format!(" during {window}"),
        )
    }

    fn set_gap(&self, number: usize, gap: &str) -> Result<Splice> {
        let Some(then) = self.all(PartKind::Then).nth(number.wrapping_sub(1)) else {
            return invalid(format!("it has no gap {number}"));
        };
        let mut following = self.parts.iter().skip_while(|&part| part != then).skip(1);
        let next = following.find(|part| part.kind != PartKind::Limit);
        let next = next.expect("a step or a group follows each `then`");
        let start = next.range.start;
        Ok(match (next.kind, gap) {
            (PartKind::Gap, "") => self.with_space_after(next),
            (PartKind::Gap, _) => (next.range.clone(), gap.into()),
            (_, "") => (start..start, String::new()),
            _ => (start..start, format!("{gap} ")),
        })
    }

    fn spliced(&self, mut splices: Vec<Splice>) -> String {
        splices.extend(self.moved_ranges(&splices));
        splices.sort_by_key(|(range, _)| (range.start, range.end));
        let mut text = String::new();
        let mut copied = 0;
        for (range, replacement) in splices {
            text.push_str(&self.text[copied..range.start.max(copied)]);
            text.push_str(&replacement);
            copied = range.end;
        }
        text.push_str(&self.text[copied..]);
        text.trim().to_owned()
    }

    /// A variable's range stands at its first use. If that goes, the next use takes the range over.
    fn moved_ranges(&self, splices: &[Splice]) -> Vec<Splice> {
        let goes = |part: &Part| {
            let mut ranges = splices.iter().map(|(range, _)| range);
            ranges.any(|range| range.contains(&part.range.start))
        };
        let mut moved = Vec::new();
        for pair in self.variables.windows(2) {
            let (variable, range) = (&pair[0], &pair[1]);
            if range.kind != PartKind::Range || !goes(range) {
                continue;
            }
            let is_heir =
                |part: &&Part| self.text_of(part) == self.text_of(variable) && !goes(part);
            if let Some(heir) = self.variables.iter().find(is_heir) {
                moved.push(after(heir, format!(" {}", self.text_of(range))));
            }
        }
        moved
    }
}

fn after(part: &Part, text: String) -> Splice {
    (part.range.end..part.range.end, text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::syntax::options::QueryParser;

    fn edited(text: &str, edit: Edit) -> String {
        QueryParser::new().outline(text).edited(&edit).unwrap()
    }

    /// The number of the last part with this text.
    fn part(text: &str, wanted: &str) -> usize {
        let outline = QueryParser::new().outline(text);
        let mut parts = outline.parts.iter();
        let place = parts.rposition(|part| outline.text_of(part) == wanted);
        place.unwrap()
    }

    #[test]
    fn a_step_goes_with_what_is_its_own_and_nothing_else() {
        for (text, step, expected) in [
            ("walk then bus of a|b", 2, "walk of a|b"),
            ("a then  b overall 1h as x", 1, "b overall 1h as x"),
            ("a then within 1h without(x) b then c", 1, "b then c"),
            ("a then within 1h b then after 1s c", 2, "a then after 1s c"),
            ("a then b then never(c)", 2, "a then never(c)"),
            ("a then (b or c then d)+", 2, "a then (c then d)+"),
            ("a then (b or c then d)+", 3, "a then (b or d)+"),
            ("(a or b or c)", 2, "(a or c)"),
            ("a then directly ((b)+){2} then c", 2, "a then c"),
            ("(a)+ then directly b", 1, "b"),
            ("$m from a|b then c then $m", 1, "c then $m from a|b"),
            ("a of b", 1, "any of b"),
            ("(a){2}", 1, ""),
        ] {
            assert_eq!(edited(text, Edit::RemoveStep { step }), expected, "{text}");
        }
    }

    #[test]
    fn a_part_goes_with_what_cannot_stand_without_it() {
        for (text, removed, expected) in [
            ("a | b|c", "a", "b|c"),
            ("a|b*|c", "b*", "a|c"),
            ("starts not a for 1s", "a", "starts any for 1s"),
            ("starts not a", "not", "starts a"),
            ("stop() for 1h", "stop()", "any for 1h"),
            ("a on mon zone UTC for 1s", "on mon", "a for 1s"),
            (
                "a on mon daily 7:00..8:00 zone UTC",
                "on mon",
                "a daily 7:00..8:00 zone UTC",
            ),
            ("a in POINT(0 0)for 1s", "in POINT(0 0)", "a for 1s"),
            ("(a)+ then never(b) of c", "then never(b)", "(a)+ of c"),
            (
                "a in $z from zones(n POINT(0 0)) then b leaving $z",
                "in $z from zones(n POINT(0 0))",
                "a then b leaving $z from zones(n POINT(0 0))",
            ),
        ] {
            let part = part(text, removed);
            assert_eq!(edited(text, Edit::RemovePart { part }), expected, "{text}");
        }
    }

    #[test]
    fn a_change_touches_one_part_of_one_step() {
        let label = |step, label: &str| Edit::ToggleLabel {
            step,
            label: label.into(),
        };
        let area = |step| Edit::SetArea {
            step,
            area: "AREA".into(),
        };
        let line = |step| Edit::SetLine {
            step,
            line: "LINE".into(),
        };
        let window = |step| Edit::SetWindow {
            step,
            window: "..T".into(),
        };
        let text = "a  for 1s then (any leaving POINT(0 0))+ of x";
        let gap = |gap: &str| Edit::SetGap {
            number: 1,
            gap: gap.into(),
        };
        for (edit, old, new) in [
            (label(1, "then"), "a ", "a|\"then\" "),
            (label(1, "a"), "a ", "any "),
            (label(2, "b"), "any", "b"),
            (area(1), "a ", "a in AREA "),
            (area(2), "POINT(0 0)", "AREA"),
            (line(2), "leaving POINT(0 0)", "crossing LINE"),
            (window(2), "0)", "0) during ..T"),
            (gap("directly"), "then", "then directly"),
            (gap(""), "then", "then"),
            (Edit::AddStep, "+", "+ then any"),
        ] {
            assert_eq!(edited(text, edit), text.replacen(old, new, 1));
        }
    }
}
