//! The row of totals that a spreadsheet has below its data.

use super::Row;
use crate::error::{Problem, Quoted};

/// Longer tables come from programs, and adding them up would slow their reading.
const SUMMED_ROWS: u32 = 10_000;

/// What spreadsheets, and their users, call such a row.
const LABELS: [&str; 22] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "ergebnis",
    "gesamtergebnis",
    "somme",
    "totale",
    "totaal",
    "suma",
    "summa",
    "razem",
    "celkem",
    "Итого",
    "Всего",
    "合計",
    "合计",
    "总计",
    "합계",
];

#[inline]
pub(crate) fn is_total_label(cell: &str) -> bool {
    // Most names end in a number, which spares them the search.
    matches!(cell.as_bytes(), [.., last] if !last.is_ascii_digit()) && is_listed(cell)
}

fn is_listed(cell: &str) -> bool {
    let word = cell.strip_suffix(':').unwrap_or(cell);
    LABELS.iter().any(|label| label.eq_ignore_ascii_case(word))
}

pub(crate) fn ignored_totals(row: &Row) -> Problem {
    Problem::at(row.line(), "ignored this row, which holds the totals of those above")
}

/// Tells totals from a record that happens to be called `sum`, by whether the numbers add up.
pub(super) struct Totals {
    sums: Vec<f64>,
    rows: u32,
    ignored: Option<Problem>,
    doubt: Option<Problem>,
}

impl Totals {
    pub(super) fn new(width: usize) -> Self {
        Self { sums: vec![0.0; width], rows: 0, ignored: None, doubt: None }
    }

    /// Whether `row` is a record. Must be shown every row, in order.
    #[inline]
    pub(super) fn is_record(&mut self, row: &Row) -> bool {
        if self.rows < SUMMED_ROWS {
            return self.weigh(row);
        }
        if is_total_label(row.cell(0)) {
            self.note_doubt(row, 0);
        }
        true
    }

    pub(super) fn warnings(self) -> impl Iterator<Item = Problem> {
        self.ignored.into_iter().chain(self.doubt)
    }

    fn weigh(&mut self, row: &Row) -> bool {
        if let Some(label) = row.cells().position(is_total_label).filter(|_| self.rows > 0) {
            let sum = |index| self.sums.get(index).copied().unwrap_or(f64::NAN);
            if others(row, label).all(|(index, cell)| is_rounding_of(sum(index), cell)) {
                self.ignored.get_or_insert_with(|| ignored_totals(row));
                return false;
            }
            self.note_doubt(row, label);
        }
        self.rows += 1;
        for (sum, cell) in self.sums.iter_mut().zip(row.cells()) {
            *sum += number(cell).unwrap_or_default();
        }
        true
    }

    #[cold]
    fn note_doubt(&mut self, row: &Row, label: usize) {
        if self.doubt.is_none() && others(row, label).all(|(_, cell)| starts_with_digit(cell)) {
            let label = Quoted(row.cell(label));
            let message =
                format_args!("read {label} as a name; if this row holds totals, delete it");
            self.doubt = Some(Problem::at(row.line(), message));
        }
    }
}

/// The filled cells beside the label.
fn others(row: &Row, label: usize) -> impl Iterator<Item = (usize, &str)> {
    row.cells().enumerate().filter(move |&(index, cell)| index != label && !cell.is_empty())
}

fn starts_with_digit(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_digit())
}

/// As in a spreadsheet, a cell with a unit is no number.
fn number(cell: &str) -> Option<f64> {
    if !starts_with_digit(cell) {
        return None;
    }
    cell.parse().ok().or_else(|| cell.contains(',').then(|| cell.replace(',', ".").parse().ok())?)
}

fn is_rounding_of(sum: f64, cell: &str) -> bool {
    let decimals = cell.split_once(['.', ',']).map_or("", |(_, decimals)| decimals);
    let half_digit = decimals.bytes().fold(0.5, |half, _| half / 10.0);
    number(cell).is_some_and(|total| (total - sum).abs() <= half_digit + sum * 1e-12)
}
