//! Decides each candidate exactly.

use super::join::{Candidates, part_of};
use super::piece::Piece;
use super::{Context, Tester};
use crate::runtime::Result;
use crate::search::answer::{Lane, Row};
use crate::search::exact::{Gate, Span, Spans, bound_by_order, each_occurrence};
use crate::search::probe::Probe;
use crate::tree::RunPlace;

/// `order` has the steps, most selective first.
pub(super) fn solve(
    context: Context<'_>,
    probes: &[Probe],
    order: &[usize],
    candidates: &Candidates<'_>,
) -> Result<Lane> {
    Solver::new(context, probes, order).solve(candidates)
}

struct Solver<'a> {
    context: Context<'a>,
    probes: &'a [Probe],
    order: &'a [usize],
    steps: Vec<Spans>,
    gates: Vec<Gate>,
    tester: Tester<'a>,
}

impl<'a> Solver<'a> {
    fn new(context: Context<'a>, probes: &'a [Probe], order: &'a [usize]) -> Self {
        let steps = probes.iter().map(|_| Spans::default()).collect();
        let forbidden = |probe: &Probe| probe.without.iter().map(|_| Spans::default()).collect();
        let gates = probes
            .iter()
            .map(|probe| Gate {
                gap: probe.gap,
                forbidden: forbidden(probe),
            })
            .collect();
        Self {
            context,
            probes,
            order,
            steps,
            gates,
            tester: Tester::new(context),
        }
    }

    fn solve(mut self, candidates: &Candidates<'_>) -> Result<Lane> {
        let options = self.context.options;
        let mut found = Lane::with_capacity(candidates.len().min(options.limit));
        for index in 0..candidates.len() {
            if found.len() >= options.limit {
                break;
            }
            options.control.check()?;
            if index + 1 < candidates.len() {
                self.tester
                    .prefetch(candidates.get(index + 1)[self.order[0]]);
            }
            let (pieces, rows_before) = (candidates.get(index), found.rows.len());
            if !self.find_stays(pieces)? {
                continue;
            }
            if options.occurrences {
                self.push_occurrences(&mut found.rows);
            } else if let [only] = &self.steps[..]
                && self.probes[0].stays.counts_all()
            {
                // With no order to keep, every span is an episode.
                found.rows.extend(only.spans.iter().map(
                    |&Span {
                         label,
                         first_unit,
                         last_unit,
                         start,
                         end,
                     }| Row {
                        step: 0,
                        label,
                        first_unit,
                        last_unit,
                        start,
                        end,
                    },
                ));
            } else {
                bound_by_order(&mut self.steps, &self.gates);
                (0..pieces.len())
                    .try_for_each(|step| self.push_episodes(step, pieces[step], &mut found.rows))?;
            }
            if found.rows.len() > rows_before {
                let (segment, _, part) = part_of(self.context, &pieces[0][0])?;
                found.close_match(part.trajectory, segment.name(part)?);
            }
        }
        Ok(found.finish(self.probes.len(), self.tester.reads))
    }

    /// Whether the trajectory meets every step.
    #[inline(always)]
    fn find_stays(&mut self, pieces: &[&[Piece]]) -> Result<bool> {
        for &step in self.order {
            self.tester
                .find_stays(pieces[step], &self.probes[step], &mut self.steps[step])?;
            if self.steps[step].stays.is_empty() {
                return Ok(false);
            }
        }
        for (probe, gate) in self.probes.iter().zip(&mut self.gates) {
            for (probe, spans) in probe.without.iter().zip(&mut gate.forbidden) {
                self.tester
                    .find_stays_of(pieces[0][0].trajectory, probe, spans)?;
            }
        }
        Ok(true)
    }

    /// Adds a row for each step of each occurrence.
    fn push_occurrences(&self, rows: &mut Vec<Row>) {
        each_occurrence(&self.steps, &self.gates, |stays| {
            rows.extend(
                stays
                    .iter()
                    .zip(&self.steps)
                    .zip(0..)
                    .map(|((stay, own), step)| {
                        let (
                            Span {
                                label, first_unit, ..
                            },
                            last,
                        ) = (own.spans[stay.spans.start], own.spans[stay.spans.end - 1]);
                        Row {
                            step,
                            label,
                            first_unit,
                            last_unit: last.last_unit,
                            start: stay.start,
                            end: stay.end,
                        }
                    }),
            );
        });
    }

    /// Adds a row for what is left of each span between its stay's `prev` and `next`.
    #[inline(always)]
    fn push_episodes(&mut self, step: usize, pieces: &[Piece], rows: &mut Vec<Row>) -> Result<()> {
        for stay in 0..self.steps[step].stays.len() {
            let stay = self.steps[step].stays[stay].clone();
            for span in stay.spans {
                let Span {
                    label,
                    mut first_unit,
                    mut last_unit,
                    mut start,
                    mut end,
                } = self.steps[step].spans[span];
                if !(end > stay.prev && start < stay.next && stay.prev < stay.next) {
                    continue;
                }
                let is_long = first_unit < last_unit;
                if is_long && start <= stay.prev {
                    let (unit, unit_start, _) =
                        self.first_unit_to_end(pieces, |time| time as f64 > stay.prev)?;
                    (first_unit, start) = (unit, start.max(unit_start));
                }
                if is_long && end >= stay.next {
                    let (unit, _, unit_end) =
                        self.first_unit_to_end(pieces, |time| time as f64 >= stay.next)?;
                    (last_unit, end) = (unit, end.min(unit_end));
                }
                rows.push(Row {
                    step: step as u32,
                    label,
                    first_unit,
                    last_unit,
                    start,
                    end,
                });
            }
        }
        Ok(())
    }

    /// The number, start and end of the first unit among the pieces whose end is `late`.
    fn first_unit_to_end(
        &mut self,
        pieces: &[Piece],
        late: impl Fn(i64) -> bool,
    ) -> Result<(u32, f64, f64)> {
        let piece = &pieces[pieces
            .partition_point(|piece| !late(piece.t_max))
            .min(pieces.len() - 1)];
        let segment = self.tester.segment(piece);
        let own = [RunPlace(piece.place)];
        let mut places = if piece.is_stretch() {
            segment.runs(segment.stretch(piece.place as u32)?)?
        } else {
            &own
        };
        while places.len() > 1 {
            let (early, later) = places.split_at(places.len() / 2);
            let last = early[early.len() - 1];
            places = if late(segment.leaf(last.leaf())?.bounds(last.entry())?.t_max) {
                early
            } else {
                later
            };
        }
        let place = places
            .first()
            .ok_or_else(|| segment.damaged("a stretch has no runs"))?;
        let leaf = segment.leaf(place.leaf())?;
        leaf.decode_times(place.entry(), &mut self.tester.track)?;
        let times = &self.tester.track.times[..self.tester.track.fixes];
        let unit = times[1..times.len() - 1].partition_point(|&time| !late(time));
        let number = leaf.keys[place.entry()]
            .first_unit
            .wrapping_add(unit as u32);
        Ok((number, times[unit] as f64, times[unit + 1] as f64))
    }
}
