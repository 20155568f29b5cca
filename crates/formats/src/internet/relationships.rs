//! CAIDA's lists of AS relationships.

use std::collections::BTreeMap;

use gridweave_internet::{Asn, Internet, Relationship};
use gridweave_net::topology::Topology;
use rustc_hash::FxHashMap;

use super::{InternetFile, InternetFormat, InternetModel};
use crate::error::{Problem, word_warnings};
use crate::platform::{Fallbacks, LinkDefaults};

/// The two differ in what -1 means.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    /// `1|2|-1`: the first AS is the provider. Each link comes once.
    Bars,
    /// `1 2 -1`: the first AS is the customer. Each link comes in both directions.
    Blanks,
}

struct Row {
    line: u32,
    first: Asn,
    second: Asn,
    /// What the second is to the first.
    relationship: Relationship,
}

impl Spelling {
    fn of(row: &str) -> Self {
        if row.contains('|') { Self::Bars } else { Self::Blanks }
    }

    fn parse(self, line: u32, row: &str) -> Result<Row, Problem> {
        let (fields, expected): (Vec<_>, _) = match self {
            Self::Bars => (row.split('|').map(str::trim).collect(), "`AS|AS|relationship`"),
            Self::Blanks => (row.split_whitespace().collect(), "`AS AS relationship`"),
        };
        let ((&[first, second, code], _) | (&[first, second, code, _], Self::Bars)) =
            (&fields[..], self)
        else {
            let expected = format!("{expected}, as in the first row");
            return Err(Problem::unexpected(line, "this row", row, &expected));
        };
        let asn = |text: &str| {
            let fault = |_| Problem::unexpected(line, "an AS", text, "a number up to 4294967295");
            text.parse().map(Asn).map_err(fault)
        };
        let unknown = |codes| Err(Problem::unexpected(line, "the relationship", code, codes));
        let relationship = match (code, self) {
            ("0", _) => Relationship::Peer,
            ("2", _) => Relationship::Sibling,
            ("-1", Self::Bars) | ("1", Self::Blanks) => Relationship::Customer,
            ("-1", Self::Blanks) => Relationship::Provider,
            (_, Self::Bars) => return unknown("-1 (provider of), 0 (peer) or 2 (sibling)"),
            _ => return unknown("1 (provider of), -1 (customer of), 0 (peer) or 2 (sibling)"),
        };
        Ok(Row { line, first: asn(first)?, second: asn(second)?, relationship })
    }
}

impl Row {
    /// The same whichever AS is named first.
    fn meaning(&self) -> ((Asn, Asn), Relationship) {
        if self.first < self.second {
            ((self.first, self.second), self.relationship)
        } else {
            ((self.second, self.first), self.relationship.reversed())
        }
    }
}

fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, it)| !it.is_empty() && !it.starts_with('#'))
}

pub(super) fn recognises(head: &str) -> bool {
    lines(head).next().is_some_and(|(line, row)| Spelling::of(row).parse(line, row).is_ok())
}

pub(super) fn read(file: &InternetFile, defaults: LinkDefaults) -> Result<InternetModel, Problem> {
    let (rows, doubt) = distinct_rows(&file.text)?;
    let (mut graph, mut fallbacks) = (Topology::builder(), Fallbacks::new(defaults)?);
    let mut ases: Vec<_> = rows.iter().flat_map(|row| [row.first, row.second]).collect();
    ases.sort_unstable();
    ases.dedup();
    let nodes: BTreeMap<_, _> =
        ases.iter().map(|&asn| (asn, graph.host(&asn.to_string()))).collect();
    for row in &rows {
        let link = fallbacks.link(row.line, None, None).map_err(Problem::new)?;
        graph.connect(nodes[&row.first], nodes[&row.second], link);
    }
    let mut builder = Internet::builder(&graph.build());
    for (&asn, &node) in &nodes {
        builder.assign(node, asn);
    }
    for row in &rows {
        builder.relate(row.first, row.second, row.relationship);
    }
    let warnings = doubt.into_iter().chain(fallbacks.warnings()).collect();
    Ok(InternetModel {
        format: InternetFormat::AsRelationships,
        builder,
        ases: ases.len(),
        routers: 0,
        links: rows.len(),
        runs_bgp: false,
        runs_dynamic_ospf: false,
        warnings: word_warnings(&file.name, warnings, None),
    })
}

/// The first row for each pair of ASes, and a warning if the sign may be meant the other way.
fn distinct_rows(text: &str) -> Result<(Vec<Row>, Option<Problem>), Problem> {
    let (mut rows, mut known) = (Vec::new(), FxHashMap::default());
    let (mut spelling, mut names_customers) = (None, false);
    for (line, text) in lines(text) {
        let row = spelling.get_or_insert(Spelling::of(text)).parse(line, text)?;
        if row.first == row.second {
            let message = format_args!("{} is its own neighbour; expected two ASes", row.first);
            return Err(Problem::at(line, message));
        }
        names_customers |= row.relationship == Relationship::Customer;
        let ((low, high), said) = row.meaning();
        let (first_line, earlier) = *known.entry((low, high)).or_insert((line, said));
        if earlier != said {
            let message = format_args!(
                "{high} is a {said} of {low} here, but a {earlier} on line {first_line}; expected \
                 one relationship for each pair"
            );
            return Err(Problem::at(line, message));
        }
        rows.extend((first_line == line).then_some(row));
    }
    let doubtful =
        rows.iter().find(|it| !names_customers && it.relationship == Relationship::Provider);
    let doubt = doubtful.map(|row| {
        let message = "-1 is read as \"the first AS is the customer\", as blanks part the columns, \
                       but no row has the opposite 1; if it is the provider, part them with `|`";
        Problem::at(row.line, message)
    });
    Ok((rows, doubt))
}
