//! Our own table of transfers. Its author can mend it, so whatever is wrong with it is an error.

use gridweave_kernel::units::Bandwidth;
use rustc_hash::FxHashMap;

use super::{Entry, Terms, TransferRecord, Transfers};
use crate::error::{Problem, word_warnings};
use crate::ids::{already_on, find_repeats};
use crate::input::File;
use crate::table::{Cells, Column, Header, Layout, StrictTable};

const NEEDED: [&str; 5] = ["id", "start", "src", "dst", "bytes"];
const OPTIONAL: [&str; 3] = ["priority", "max_rate", "class"];
const CLASSES: &str = "a whole number from 0 to 255";

pub(crate) fn find_header(head: &str) -> Option<Header> {
    Header::find(head, &Layout::OF_OUR_TABLES, &NEEDED)
}

pub(super) fn read(file: &mut File<'_>, header: &Header) -> Result<Transfers, Problem> {
    let mut warnings = Vec::new();
    header.vet(&[&NEEDED[..], &OPTIONAL].concat(), &mut warnings)?;
    let mut reader = Reader::new(header)?;
    let mut table = StrictTable::new(&mut file.text, header, &mut warnings)?;
    while let Some(mut cells) = table.next_row()? {
        reader.read_row(&mut cells)?;
    }
    table.finish(&mut warnings)?;

    let mut transfers = reader.transfers;
    refuse_repeats(&transfers)?;
    let guess = file.text.guessed_encoding().filter(|_| {
        !(transfers.ids.is_ascii() && transfers.names.iter().all(|name| name.is_ascii()))
    });
    transfers.warnings = word_warnings(&file.name, warnings, guess);
    Ok(transfers)
}

struct Reader {
    needed: [Column; NEEDED.len()],
    optional: [Option<Column>; OPTIONAL.len()],
    /// Where each name is in the list of names.
    positions: FxHashMap<Box<str>, u32>,
    transfers: Transfers,
}

impl Reader {
    fn new(header: &Header) -> Result<Self, Problem> {
        Ok(Self {
            needed: header.needed("a transfers table", NEEDED)?,
            optional: OPTIONAL.map(|name| header.column(name)),
            positions: FxHashMap::default(),
            transfers: Transfers {
                entries: Vec::new(),
                starts: Vec::new(),
                terms: Vec::new(),
                ids: String::new(),
                names: Vec::new(),
                warnings: Vec::new(),
            },
        })
    }

    fn read_row(&mut self, cells: &mut Cells<'_>) -> Result<(), Problem> {
        let [id, start, src, dst, bytes] = self.needed;
        let id = cells.needed_name(id, "a name for the transfer")?;
        let start = cells.needed_quantity(start, "a time such as 0, 90 or 2h")?;
        let (src, dst) = (self.node(cells, src)?, self.node(cells, dst)?);
        let bytes = cells.needed_quantity(bytes, "a size such as 1500, 10MB or 64KiB")?;
        if self.optional.iter().any(Option::is_some) {
            self.transfers.terms.push(self.terms(cells)?);
        }
        let Transfers { entries, starts, ids, .. } = &mut self.transfers;
        ids.push_str(id);
        starts.push(start);
        // The ids are part of a text of less than 4 GiB.
        entries.push(Entry { bytes, line: cells.line(), id_end: ids.len() as u32, src, dst });
        Ok(())
    }

    #[inline]
    fn node(&mut self, cells: &Cells<'_>, column: Column) -> Result<u32, Problem> {
        // Only a new name has to be checked.
        if let Some(&position) = self.positions.get(cells.text(column)) {
            return Ok(position);
        }
        let name = cells.needed_name(column, "the name of a node")?;
        let position = self.transfers.names.len() as u32;
        self.transfers.names.push(name.to_owned());
        self.positions.insert(name.into(), position);
        Ok(position)
    }

    fn terms(&self, cells: &mut Cells<'_>) -> Result<Terms, Problem> {
        let [priority, rate_column, class_column] = self.optional;
        let priority = cells.real(priority, 1e-6..=1e6, "a weight from 1e-6 to 1e6")?;
        let max_rate = cells.quantity::<Bandwidth>(rate_column)?;
        if let Some((column, rate)) = rate_column.zip(max_rate)
            && !(1e-9..=1e30).contains(&rate.as_bytes_per_sec())
        {
            let expected = "a rate above zero, from 1e-9 to 1e30 B/s, or nothing for no limit";
            return Err(cells.unexpected(column, expected));
        }
        let class = cells.real(class_column, 0.0..=255.0, CLASSES)?;
        if let Some(column) = class_column.filter(|_| class.is_some_and(|it| it.fract() != 0.0)) {
            return Err(cells.unexpected(column, CLASSES));
        }
        let class = class.map(|class| class as u8);
        Ok(Terms { priority: priority.unwrap_or(Terms::USUAL.priority), max_rate, class })
    }
}

fn refuse_repeats(transfers: &Transfers) -> Result<(), Problem> {
    let repeats = find_repeats(transfers.iter().map(TransferRecord::id));
    let Some(repeat) = repeats.first() else { return Ok(()) };
    let [line, first_line] = [repeat.index, repeat.first].map(|row| transfers.entries[row].line);
    let found = already_on("id", transfers.get(repeat.index).id(), first_line);
    Err(Problem::at(line, format_args!("{found}; give each transfer its own")))
}
