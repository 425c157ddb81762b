//! A step made ready for one version of a database: label ids for texts, microseconds for times.

use std::time::Duration;

use super::exact::{Area, Gap};
use super::warning::Concern;
use super::{Query, Step};
use crate::error::{Error, Result};
use crate::model::{Bounds, Kind, LabelId, Timestamp};
use crate::segment::{LiveSegment, label_id};

pub(super) enum LabelSet {
    Any,
    /// In ascending order.
    Only(Vec<LabelId>),
}

impl LabelSet {
    #[inline(always)]
    pub fn contains(&self, label: LabelId) -> bool {
        match self {
            Self::Any => true,
            Self::Only(labels) if labels.len() == 1 => labels[0] == label,
            Self::Only(labels) => labels.binary_search(&label).is_ok(),
        }
    }
}

pub(super) struct Probe {
    pub labels: LabelSet,
    pub area: Area,
    pub since: i64,
    pub until: i64,
    pub gap: Gap,
    /// Whatever meets the step meets one of these. The planner narrows their times.
    pub hulls: Vec<Bounds>,
    /// Whatever lies in one of these meets the step throughout.
    cores: Vec<Bounds>,
}

impl Probe {
    pub fn all(query: &Query, segments: &[LiveSegment], kind: Kind, concerns: &mut Vec<Concern>) -> Result<Vec<Self>> {
        query.validate()?;
        let probes = query.steps.iter().enumerate().map(|(index, step)| {
            Self::new(step, segments, kind, concerns).map_err(|error| match error {
                Error::InvalidQuery(cause) => Error::InvalidQuery(format!("step {}: {cause}", index + 1)),
                other => other,
            })
        });
        probes.collect()
    }

    fn new(step: &Step, segments: &[LiveSegment], kind: Kind, concerns: &mut Vec<Concern>) -> Result<Self> {
        let labels = match &step.labels {
            Some(names) => LabelSet::Only(resolve(names, segments, concerns)?),
            None => LabelSet::Any,
        };
        let area = Area::new(step.region.as_ref(), kind)?;
        let since = step.since.map_or(i64::MIN, Timestamp::as_micros);
        let until = step.until.map_or(i64::MAX, Timestamp::as_micros);
        if since > until {
            return Err(Error::InvalidQuery("its time window ends before it begins".into()));
        }
        let micros = |gap: Duration| gap.as_nanos() as f64 / 1000.0;
        let gap = Gap { least: step.after.map_or(0.0, micros), most: step.within.map_or(f64::INFINITY, micros) };
        let hulls = area.boxes().iter().map(|&rect| Bounds::around(rect, since, until)).collect();
        let cores = area.boxes().iter().map(|&rect| Bounds::within(rect, since, until)).collect();
        Ok(Self { labels, area, since, until, gap, hulls, cores })
    }

    #[inline(always)]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.hulls.iter().any(|hull| hull.meets(bounds))
    }

    /// Whether all that lies in `bounds` is in the step's region and window.
    #[inline(always)]
    pub fn holds(&self, bounds: &Bounds) -> bool {
        self.cores.iter().any(|core| core.contains(bounds))
    }
}

fn resolve(names: &[String], segments: &[LiveSegment], concerns: &mut Vec<Concern>) -> Result<Vec<LabelId>> {
    // Past this many, warnings are noise, and each costs a pass over all labels.
    const MOST_CONCERNS: usize = 20;
    let mut labels = Vec::with_capacity(names.len());
    for name in names {
        let found = label_id(segments, name)?;
        labels.extend(found);
        let concern = found.is_none().then(|| Concern::UnknownLabel(name.clone()));
        concerns.extend(concern.filter(|concern| concerns.len() < MOST_CONCERNS && !concerns.contains(concern)));
    }
    labels.sort_unstable();
    labels.dedup();
    Ok(labels)
}
