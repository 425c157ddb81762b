//! A pattern as the manual defines it: every value of each variable, every plain sequence, and every choice of stays.

use std::collections::{BTreeMap, BTreeSet};

use super::random::{Body, Item, Labels, Limits, Pattern, Site, Step};
use crate::db::tests::model::{Model, PlainFix};
use crate::db::tests::rich::operators::times_together;
use crate::db::tests::rich::shapes::joined;
use crate::db::tests::rich::steps::RichStep;
use crate::db::tests::scan::{Meeting, PlainStep, stays_of};

/// With more unfinished matches than this, a case is left out.
const MOST_MATCHES: usize = 600;

pub type Values = BTreeMap<&'static str, String>;

#[derive(Clone)]
pub struct Stay<'a> {
    pub start: f64,
    pub end: f64,
    pub partner: Option<&'a str>,
    pub meetings: Vec<Meeting<'a>>,
}

/// Written steps, each with the number of one of its stays.
pub type Path = Vec<(usize, usize)>;

/// Every choice of values that `given` allows.
pub fn choices(pattern: &Pattern, model: &Model) -> Vec<Values> {
    let fixes = model.trajectories.values().flatten();
    let mut labels: BTreeSet<_> = fixes.map(|fix| fix.label.clone()).collect();
    labels.remove("");
    let mut choices = vec![Values::new()];
    for (name, range) in &pattern.variables {
        let range = range.clone().unwrap_or(labels.iter().cloned().collect());
        let mut longer = Vec::new();
        for choice in &choices {
            for value in &range {
                let mut choice = choice.clone();
                choice.insert(name, value.clone());
                longer.push(choice);
            }
        }
        choices = longer;
    }
    choices.retain(|values| {
        let mut given = pattern.given.iter();
        given.all(|&(one, are_equal, other)| (values[one] == values[other]) == are_equal)
    });
    choices
}

/// One trajectory, under one choice of values.
pub struct Case<'a> {
    pub pattern: &'a Pattern,
    pub model: &'a Model,
    pub id: &'a str,
    pub values: &'a Values,
}

pub struct Matches<'a> {
    /// For each written step.
    pub stays: Vec<Vec<Stay<'a>>>,
    pub paths: Vec<Path>,
}

/// An unfinished match, and what must hold before its next stay.
#[derive(Clone, Default)]
struct Partial<'a> {
    path: Path,
    limits: Vec<&'a Limits>,
    begins_round: bool,
}

struct Unrolling<'a, 's> {
    case: &'s Case<'a>,
    stays: &'s [Vec<Stay<'a>>],
    /// The stays of the steps in `without`.
    forbidden: Vec<(&'a Step, Vec<Stay<'a>>)>,
}

impl<'a> Case<'a> {
    /// `None` if there are too many.
    pub fn matches(&self) -> Option<Matches<'a>> {
        let pattern = self.pattern;
        let stays: Vec<_> = pattern.steps.iter().map(|step| self.stays(step)).collect();
        let mut unrolling = Unrolling {
            case: self,
            stays: &stays,
            forbidden: Vec::new(),
        };
        let whole = unrolling.sequence(&pattern.items, vec![Partial::default()])?;
        let mut paths: Vec<_> = whole.into_iter().map(|own| own.path).collect();
        paths.sort();
        paths.dedup();
        let never = pattern.never.as_ref();
        let never = never.map(|(step, within)| (self.stays(step), within.map(|own| own as f64)));
        let fixes = self.model.trajectories.values().flatten();
        let newest = fixes.map(|fix| fix.time).max()? as f64;
        paths.retain(|path| {
            let [first, last] = [path[0], path[path.len() - 1]].map(|own| &stays[own.0][own.1]);
            let is_clear = |(forbidden, within): &(Vec<Stay<'_>>, Option<f64>)| {
                let deadline = last.end + within.unwrap_or(f64::INFINITY);
                let is_met =
                    |stay: &Stay<'_>| stay.end.min(deadline) > last.end && stay.start <= deadline;
                !forbidden.iter().any(is_met) && (within.is_none() || deadline <= newest)
            };
            (pattern.overall).is_none_or(|most| last.start - first.end <= most as f64)
                && never.as_ref().is_none_or(is_clear)
        });
        Some(Matches { stays, paths })
    }

    fn with_values(&self, step: &Step) -> Step {
        let mut step = step.clone();
        if let Labels::Variable(name) = step.labels {
            step.labels = Labels::Listed(vec![self.values[name].clone()]);
        }
        if let Some((_, site)) = &mut step.place {
            let shape = match *site {
                Site::Variable(name) => self.values[name].parse().unwrap(),
                Site::Shape(shape) => shape,
            };
            // Two random shapes may be the same.
            let text = |own: usize| self.pattern.shapes[own].text(self.model.settings.kind);
            *site = Site::Shape((0..=shape).find(|&own| text(own) == text(shape)).unwrap());
        }
        step
    }

    fn stays(&self, step: &Step) -> Vec<Stay<'a>> {
        let step = self.with_values(step);
        let plain = PlainStep {
            labels: match &step.labels {
                Labels::Listed(labels) => Some(labels.clone()),
                _ => None,
            },
            since: step.since,
            until: step.until,
            ..PlainStep::default()
        };
        let place = step.place.map(|(relation, site)| match site {
            Site::Shape(shape) => (relation, self.pattern.shapes[shape].clone()),
            Site::Variable(_) => unreachable!(),
        });
        let own = RichStep::of(plain, place);
        let fixes = &self.model.trajectories[self.id];
        let mut stays = match step.near {
            Some(near) => self.stays_near(&own, near),
            None => {
                let parts = own.counting_parts(self.model, fixes).into_iter();
                gathered(parts.map(|part| part.meeting), None)
            }
        };
        let holds =
            |stay: &Stay<'_>, fix: &PlainFix| (stay.start..=stay.end).contains(&(fix.time as f64));
        stays.retain(|stay| {
            let length = stay.end - stay.start;
            (step.lengths)
                .is_none_or(|(least, most)| (least as f64..=most as f64).contains(&length))
                && (!step.starts || holds(stay, &fixes[0]))
                && (!step.ends || holds(stay, &fixes[fixes.len() - 1]))
        });
        stays
    }

    fn stays_near(&self, own: &RichStep, (label, reach): (Option<&str>, f64)) -> Vec<Stay<'a>> {
        let model = self.model;
        let parts = own.counting_parts(model, &model.trajectories[self.id]);
        let plain = PlainStep {
            labels: label.map(|label| vec![label.to_owned()]),
            ..PlainStep::default()
        };
        let partner_step = RichStep::of(plain, None);
        let mut stays = Vec::new();
        for (partner, fixes) in model.trajectories.iter().filter(|(id, _)| *id != self.id) {
            let others = partner_step.counting_parts(model, fixes);
            let pairs = parts
                .iter()
                .flat_map(|a| others.iter().map(move |b| (a, b)));
            let times = pairs.filter_map(|(a, b)| times_together(model.settings.kind, a, b, reach));
            for (start, end) in joined(times.collect()) {
                let meetings = parts.iter().map(|part| Meeting {
                    start: part.meeting.start.max(start),
                    end: part.meeting.end.min(end),
                    ..part.meeting
                });
                stays.extend(gathered(
                    meetings.filter(|own| own.start <= own.end),
                    Some(partner),
                ));
            }
        }
        stays
    }
}

fn gathered<'a>(
    meetings: impl Iterator<Item = Meeting<'a>>,
    partner: Option<&'a str>,
) -> Vec<Stay<'a>> {
    let stay = |own: crate::db::tests::scan::Stay<'a>| Stay {
        start: own.start,
        end: own.end,
        partner,
        meetings: own.meetings,
    };
    stays_of(meetings).into_iter().map(stay).collect()
}

impl<'a> Unrolling<'a, '_> {
    fn sequence(
        &mut self,
        items: &'a [Item],
        mut partials: Vec<Partial<'a>>,
    ) -> Option<Vec<Partial<'a>>> {
        for item in items {
            for step in &item.limits.without {
                if !self.forbidden.iter().any(|own| own.0 == step) {
                    self.forbidden.push((step, self.case.stays(step)));
                }
            }
            let mut longer = Vec::new();
            for partial in partials {
                match &item.body {
                    &Body::Step(step) => longer.extend(self.step(step, &item.limits, partial)),
                    Body::Group { .. } => longer.extend(self.group(item, partial)?),
                }
                if longer.len() > MOST_MATCHES {
                    return None;
                }
            }
            partials = longer;
        }
        Some(partials)
    }

    fn group(&mut self, item: &'a Item, before: Partial<'a>) -> Option<Vec<Partial<'a>>> {
        let Body::Group {
            choices,
            least,
            most,
        } = &item.body
        else {
            unreachable!()
        };
        let length_before = before.path.len();
        let mut done = Vec::new();
        let mut current = vec![before];
        for rounds in 0.. {
            if rounds >= *least {
                done.extend(current.iter().cloned());
            }
            if Some(rounds) == *most || current.is_empty() {
                break;
            }
            let mut next = Vec::new();
            for (partial, choice) in current
                .iter()
                .flat_map(|own| choices.iter().map(move |choice| (own, choice)))
            {
                let mut begun = partial.clone();
                begun.limits.push(&item.limits);
                begun.begins_round |= partial.path.len() > length_before;
                for ended in self.sequence(choice, vec![begun])? {
                    if ended.path.len() > partial.path.len() {
                        next.push(ended);
                    } else if rounds < *least {
                        // An empty round only makes up the number, and its limits are dropped with it.
                        next.push(partial.clone());
                    }
                }
                if next.len() + done.len() > MOST_MATCHES {
                    return None;
                }
            }
            current = next;
        }
        Some(done)
    }

    fn step(&self, step: usize, limits: &'a Limits, mut partial: Partial<'a>) -> Vec<Partial<'a>> {
        partial.limits.push(limits);
        let stays = 0..self.stays[step].len();
        let fitting =
            stays.filter(|&stay| self.may_follow(&partial, step, &self.stays[step][stay]));
        let longer = |stay| Partial {
            path: [&partial.path[..], &[(step, stay)]].concat(),
            ..Partial::default()
        };
        fitting.map(longer).collect()
    }

    fn may_follow(&self, partial: &Partial<'_>, step: usize, stay: &Stay<'_>) -> bool {
        let Some(&(last_step, last_stay)) = partial.path.last() else {
            return true;
        };
        let last = &self.stays[last_step][last_stay];
        let gap = (stay.start - last.end).max(0.0);
        let is_met = |step: &Step| {
            let (_, stays) = self.forbidden.iter().find(|own| own.0 == step).unwrap();
            gap > 0.0
                && stays
                    .iter()
                    .any(|own| own.end > last.end && own.start < stay.start)
        };
        let holds = |limits: &&Limits| {
            limits.after.is_none_or(|least| gap >= least as f64)
                && limits.within.is_none_or(|most| gap <= most as f64)
                && !limits.without.iter().any(is_met)
        };
        let meaning = |step: usize| self.case.with_values(&self.case.pattern.steps[step]);
        let is_the_same = (last.start, last.end, last.partner)
            == (stay.start, stay.end, stay.partner)
            && meaning(last_step) == meaning(step);
        (partial.path.iter()).all(|own| self.stays[own.0][own.1].start < stay.end)
            && partial.limits.iter().all(holds)
            && (!partial.begins_round || stay.start >= last.end)
            && !is_the_same
    }
}
