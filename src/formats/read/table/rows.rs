//! Tables and their rows.

use std::sync::Arc;

use super::conventions::Conventions;
use crate::formats::read::fault::Fault;
use crate::formats::read::values::Cell;
use crate::model::{Crs, Kind, Timeline};
use crate::runtime::Result;

/// What looking at a file gave.
pub enum Opened<T = Table> {
    Read(Box<T>),
    /// It has no rows.
    Empty,
    /// It is no file of fixes, for this reason. In a folder, that is no fault.
    Foreign(String),
}

/// A file's columns, its rows, and what its format knows for certain.
pub struct Table {
    /// The format, in words for the report.
    pub form: String,
    pub names: Vec<String>,
    pub blocks: Blocks,
    pub conventions: Conventions,
    pub crs: Option<Crs>,
    /// The kind of the coordinates, unless the CRS tells another.
    pub kind: Option<Kind>,
    /// The column that the file declares as its geometry.
    pub geometry: Option<usize>,
    /// The columns whose text spells numbers.
    pub numerals: Vec<usize>,
    /// The column with the times of tracks, if the rows are their positions.
    pub track_times: Option<usize>,
    /// The id of rows that have none, if that is not the file's name.
    pub trajectory: Option<String>,
    /// Labels that the format keeps apart from the rows.
    pub timeline: Option<Arc<Timeline>>,
    /// Whether irwi wrote it, so that it is read as written.
    pub is_own: bool,
    /// False if the names are only the columns' numbers.
    pub has_header: bool,
    /// Whether it is text with separators, whose fields are told by number and may be guarded against formulas.
    pub is_delimited: bool,
    /// Whether each row names its values, so that later rows may bring further columns.
    pub is_keyed: bool,
}

impl Table {
    pub fn new(form: impl Into<String>, names: Vec<String>, blocks: Blocks) -> Self {
        Self {
            form: form.into(),
            names,
            blocks,
            conventions: Conventions::NONE,
            crs: None,
            kind: None,
            geometry: None,
            numerals: Vec::new(),
            track_times: None,
            trajectory: None,
            timeline: None,
            is_own: false,
            has_header: true,
            is_delimited: false,
            is_keyed: false,
        }
    }

    /// Adds columns that have one value in all rows.
    pub fn add_constants(&mut self, constants: &[(String, String)]) {
        let new = constants
            .iter()
            .filter(|(name, _)| !self.names.contains(name));
        let (names, values): (Vec<_>, Vec<_>) = new.cloned().unzip();
        if names.is_empty() {
            return;
        }
        let width = self.names.len();
        self.names.extend(names);
        let narrow = std::mem::replace(&mut self.blocks, Box::new(std::iter::empty()));
        self.blocks = Box::new(narrow.map(move |block| {
            Ok(Box::new(Widened {
                inner: block?,
                width,
                values: values.clone(),
            }) as _)
        }));
    }
}

impl Opened {
    pub fn table(self) -> Option<Table> {
        match self {
            Self::Read(table) => Some(*table),
            _ => None,
        }
    }
}

impl From<Table> for Opened {
    fn from(table: Table) -> Self {
        Self::Read(Box::new(table))
    }
}

/// Some whole rows, which any thread may parse.
pub trait Block: Send {
    /// Visits the rows for as long as `visit` returns true.
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool);

    /// Something that the report should say of the file.
    fn note(&self) -> Option<String> {
        None
    }
}

pub type Blocks = Box<dyn Iterator<Item = Result<Box<dyn Block>>> + Send>;

/// The blocks that `next` gives.
pub fn blocks<B: Block + 'static>(
    mut next: impl FnMut() -> Result<Option<B>> + Send + 'static,
) -> Blocks {
    Box::new(
        std::iter::from_fn(move || Some(next().transpose()?.map(|block| Box::new(block) as _)))
            .fuse(),
    )
}

pub trait Cells {
    fn cell(&self, column: usize) -> Cell<'_>;
}

#[derive(Clone, Copy)]
pub enum Fields<'a> {
    /// Untyped text, and where each field is in it. The commonest rows are read from this with no further call.
    Spans(&'a [u8], &'a [(usize, usize)]),
    Typed(&'a dyn Cells),
}

pub struct Row<'a> {
    /// Its line, or its number in a format without lines.
    pub line: u64,
    /// The row as it was written, if it is text.
    pub text: &'a [u8],
    pub fields: Fields<'a>,
    /// What the format finds wrong with it.
    pub fault: Option<&'a Fault>,
    /// The format's name for the track that it belongs to.
    pub track: Option<&'a str>,
    /// Whether the format says that it is joined to the row before.
    pub joined: Option<bool>,
    /// Its values in columns that the first rows lacked.
    pub late: &'a [(&'a str, Cell<'a>)],
}

impl<'a> Row<'a> {
    #[inline]
    pub fn new(line: u64, text: &'a [u8], fields: Fields<'a>) -> Self {
        Self {
            line,
            text,
            fields,
            fault: None,
            track: None,
            joined: None,
            late: &[],
        }
    }

    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'a> {
        match self.fields {
            Fields::Spans(bytes, spans) => spans.get(column).map_or(Cell::Null, |&(start, end)| {
                Cell::Untyped(&bytes[start..end])
            }),
            Fields::Typed(cells) => cells.cell(column),
        }
    }
}

struct Widened {
    inner: Box<dyn Block>,
    width: usize,
    values: Vec<String>,
}

impl Block for Widened {
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool) {
        self.inner.rows(&mut |row| {
            visit(&Row {
                fields: Fields::Typed(&(self, row)),
                ..*row
            })
        });
    }
}

impl Cells for (&Widened, &Row<'_>) {
    fn cell(&self, column: usize) -> Cell<'_> {
        let (block, row) = self;
        match column.checked_sub(block.width) {
            Some(constant) => Cell::Untyped(block.values[constant].as_bytes()),
            None => row.cell(column),
        }
    }
}
