//! What each row would add to its group, for a grouping that another program finishes.

use std::sync::Arc;

use super::group::Grouping;
use super::row::{Layout, Needs, RowSink, RowStream, RowSupply, TableRow};
use super::table::Table;
use crate::model::TimeZone;
use crate::runtime::Result;
use crate::search::{QueryOptions, Warning};

impl Table {
    /// For each row, what [`by`](Self::by) takes of it: the keys, the trajectory if it counts those, and the amounts
    /// that it sums. The columns are in the order of the groups', and are named by their numbers from 0.
    #[doc(hidden)]
    pub fn group_members(self, keys: &[impl AsRef<str>], zone: &TimeZone) -> Result<Self> {
        let keys: Vec<_> = keys.iter().map(AsRef::as_ref).collect();
        let rows = Arc::clone(&self.supply);
        let (grouping, groups) = Grouping::new(Arc::clone(&rows), &self.layout, &keys, zone)?;
        Ok(Self {
            layout: Layout {
                columns: grouping.member_columns(&groups),
                ..groups
            },
            supply: Arc::new(Members {
                rows,
                grouping: grouping.into(),
            }),
            steps: 0,
            ..self
        })
    }
}

struct Members {
    rows: Arc<dyn RowSupply>,
    grouping: Arc<Grouping>,
}

impl RowSupply for Members {
    fn open(&self, options: &QueryOptions, _: Needs) -> Result<Box<dyn RowStream>> {
        Ok(Box::new(MemberRows {
            rows: self.rows.open(options, Needs::Values)?,
            grouping: Arc::clone(&self.grouping),
        }))
    }

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>> {
        self.rows.warnings(options)
    }
}

struct MemberRows {
    rows: Box<dyn RowStream>,
    grouping: Arc<Grouping>,
}

impl RowStream for MemberRows {
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool> {
        self.rows.pull(&mut |row| {
            self.grouping.with_member(row, |values| {
                sink(&TableRow {
                    values,
                    extent: None,
                    site: None,
                })
            })
        })
    }
}
