//! A look at a table's rows before they are read.

use crate::formats::read::files::Input;
use crate::formats::read::table::{Block, Blocks, Columns, Row, Table};
use crate::formats::read::values::Cell;
use crate::runtime::{Error, Result};

/// The number of first rows whose cells are kept.
pub const FIRST_ROWS: usize = 200;
/// The most rows that are held for a look ahead. A file is opened again to go further.
pub const ROWS_HELD: usize = 1 << 15;
/// A pipe cannot be opened again, so more of it is held.
const ROWS_HELD_OF_A_PIPE: usize = 1 << 18;

/// Opens the table again, as number 0, or one of the later files of the load.
pub type Reopen<'a> = &'a dyn Fn(usize) -> Option<Table>;

pub struct Preview<'a> {
    pub table: Table,
    pub columns: Columns,
    first_rows: Vec<Vec<Cell<'static>>>,
    held: Vec<Result<Box<dyn Block>>>,
    reopen: Reopen<'a>,
    /// Whether waiting for more than the first rows could take for ever.
    is_live: bool,
}

impl<'a> Preview<'a> {
    pub fn new(table: Table, reopen: Reopen<'a>, is_live: bool) -> Self {
        let columns = Columns::new(&table.names);
        let mut preview = Self {
            table,
            columns,
            first_rows: Vec::new(),
            held: Vec::new(),
            reopen,
            is_live: false,
        };
        let width = preview.columns.all();
        let mut first_rows = Vec::new();
        preview.scan(1, |_| true);
        preview.is_live = is_live;
        preview.scan(FIRST_ROWS, |row| {
            let cell = |column| row.cell(column).into_owned();
            first_rows.push(width.clone().map(cell).collect());
            true
        });
        preview.first_rows = first_rows;
        preview
    }

    /// The cells of a column in the first rows, less the missing ones.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &Cell<'static>> + Clone {
        self.first_rows
            .iter()
            .map(move |row| &row[column])
            .filter(|cell| !cell.is_missing())
    }

    /// The column that the conventions name, if they do.
    pub fn defined(&self, key: Option<&str>) -> Option<usize> {
        self.columns.with_key(key?)
    }

    /// Whether the column has values in the first rows, and all pass the test.
    pub fn always(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let mut values = self.values(column).peekable();
        values.peek().is_some() && values.all(|cell| test(cell.text().trim_ascii()))
    }

    /// Whether the column has values in the first rows, and most of the very first pass the test.
    pub fn mostly(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        const TRIED: usize = 5;
        let tried = self.values(column).take(TRIED);
        let passes = |cell: &&Cell| test(cell.text().trim_ascii());
        2 * tried.clone().filter(passes).count() > tried.count()
    }

    /// Visits up to `limit` well-formed rows from the first on, for as long as `visit` returns true.
    pub fn scan(&mut self, limit: usize, mut visit: impl FnMut(&Row) -> bool) {
        const MOST_HELD_BLOCKS: usize = 256;
        let mut seen = 0;
        let mut faults = 0;
        for index in 0.. {
            let has_failed = self.held.last().is_some_and(Result::is_err);
            if index == self.held.len() && !has_failed && !self.is_live && index < MOST_HELD_BLOCKS
            {
                self.held.extend(self.table.blocks.next());
            }
            let Some(Ok(block)) = self.held.get(index) else {
                return;
            };
            let mut goes_on = true;
            block.rows(&mut |row| {
                seen += usize::from(row.fault.is_none());
                faults += usize::from(row.fault.is_some());
                goes_on = if row.fault.is_some() {
                    faults < FIRST_ROWS + seen
                } else {
                    visit(row) && seen < limit
                };
                goes_on
            });
            if !goes_on {
                return;
            }
        }
    }

    /// Like [`scan`](Self::scan), but to the end of a file.
    pub fn scan_file(&mut self, mut visit: impl FnMut(&Row) -> bool) {
        match (self.reopen)(0) {
            Some(table) => _ = scan_blocks(table.blocks, &mut visit),
            None => self.scan(ROWS_HELD_OF_A_PIPE, visit),
        }
    }

    /// Like [`scan_file`](Self::scan_file), and then through the next files if they have the same columns.
    pub fn scan_load(&mut self, mut visit: impl FnMut(&Row) -> bool) {
        let mut goes_on = true;
        self.scan_file(|row| {
            goes_on = visit(row);
            goes_on
        });
        let mut later = (1..)
            .map_while(self.reopen)
            .filter(|table| table.names == self.table.names);
        while goes_on && let Some(table) = later.next() {
            goes_on = scan_blocks(table.blocks, &mut visit);
        }
    }

    /// The error that came before any row, if one did.
    pub fn early_failure(&mut self) -> Result<()> {
        let has_no_row = self.first_rows.is_empty();
        let failure = self.held.pop_if(|block| block.is_err() && has_no_row);
        failure.transpose().map(drop)
    }

    /// The fault of the first row, if no row is well formed.
    pub fn first_fault(&self, input: &Input) -> Option<Error> {
        let block = self.held.first()?.as_ref().ok()?;
        let mut error = None;
        block.rows(&mut |row| {
            let fault = row.fault.cloned();
            error = fault.map(|fault| fault.into_error(&input.entry.path, row.line));
            false
        });
        error.filter(|_| self.first_rows.is_empty() && !self.table.is_delimited)
    }

    /// All the rows, from the first on.
    pub fn into_blocks(self) -> Blocks {
        Box::new(self.held.into_iter().chain(self.table.blocks))
    }
}

/// False if `visit` ended the scan. Errors end it too, and are left for the reading itself to find.
pub fn scan_blocks(blocks: Blocks, visit: &mut dyn FnMut(&Row) -> bool) -> bool {
    let mut goes_on = true;
    for block in blocks.map_while(Result::ok) {
        block.rows(&mut |row| {
            goes_on = row.fault.is_some() || visit(row);
            goes_on
        });
        if !goes_on {
            break;
        }
    }
    goes_on
}
