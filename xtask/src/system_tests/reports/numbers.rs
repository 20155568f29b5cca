//! Works out the figures of a run's page from its tables.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::browser::{Panel, Seen};

pub(super) type Row = BTreeMap<String, String>;

pub(super) fn table(path: &Path) -> Result<Vec<Row>> {
    let rows = csv::Reader::from_path(path).and_then(|mut file| file.deserialize().collect());
    rows.with_context(|| format!("cannot read {}", path.display()))
}

pub(super) fn jobs(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, run) = (table(&results.join("jobs.csv"))?, Run::read(results)?);
    agree(seen.headline("Jobs")?, rows.len() as f64)?;
    steps(seen.panel("Utilisation")?, &run, run.utilisation * run.length)?;

    let waits: Vec<_> = rows.iter().filter_map(|row| between(row, "submit", "start")).collect();
    if waits.iter().any(|&wait| wait > 0.0) {
        let in_vain = rows
            .iter()
            .filter(|row| row["start"].is_empty() && row["status"] != "rejected")
            .filter_map(|row| between(row, "submit", "returned"));
        steps(seen.panel("Queue length")?, &run, waits.iter().copied().chain(in_vain).sum())?;
        histogram(seen.panel("Wait")?, &waits)?;
    }
    let cost = sum(&rows, |row| real(row, "cost"));
    if cost > 0.0 {
        agree(seen.headline("Cost")?, cost)?;
        agree(field(seen.panel("Cost")?.tips.last().context("no cost")?, "Cost so far")?, cost)?;
    }

    let by_id: BTreeMap<_, _> = rows.iter().map(|row| (name(row), row)).collect();
    for tip in &seen.panel("Gantt chart")?.tips {
        let id =
            tip.lines().next().and_then(|line| line.strip_prefix("Job ")?.split(" of ").next());
        let row = id.and_then(|id| by_id.get(id)).with_context(|| format!("no row for {tip:?}"))?;
        ensure!(field(tip, "Status")? == row["status"], "{tip:?} is not {}", row["status"]);
        for (name, value) in [
            ("PEs", real(row, "pes")),
            ("Wait", between(row, "submit", "start")),
            ("Start", real(row, "start").map(|start| start - run.start)),
            ("Duration", between(row, "start", "finish")),
        ] {
            agree(field(tip, name)?, value.unwrap_or(f64::NAN)).context(format!("in {tip:?}"))?;
        }
    }
    Ok(())
}

/// For runs whose jobs use all the time that they hold. A parallel time-shared job may not.
pub(super) fn utilisation(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, run) = (table(&results.join("jobs.csv"))?, Run::read(results)?);
    let busy = sum(&rows, |row| Some(real(row, "cpu_time")? * real(row, "pes")?));
    agree(seen.headline("Utilisation")?, busy / run.pes / run.length)?;
    steps(seen.panel("Utilisation")?, &run, busy / run.pes)
}

pub(super) fn transfers(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, run) = (table(&results.join("transfers.csv"))?, Run::read(results)?);
    agree(seen.headline("Transfers")?, rows.len() as f64)?;
    let bytes = sum(&rows, |row| real(row, "delivered"));
    agree(seen.headline("Data moved")?, bytes)?;
    steps(seen.panel("Throughput")?, &run, bytes)?;
    let times: Vec<_> = rows.iter().filter_map(|row| between(row, "start", "finish")).collect();
    steps(seen.panel("Transfers under way")?, &run, times.iter().sum())?;
    histogram(seen.panel("Transfer time")?, &times)?;

    let mut links = table(&results.join("links.csv"))?;
    let used = |link: &Row| real(link, "utilisation").unwrap_or(0.0);
    links.sort_by(|a, b| used(b).total_cmp(&used(a)));
    for (tip, link) in seen.panel("Link utilisation")?.tips.iter().zip(&links) {
        ensure!(tip.contains(&format!(". {}\n", name(link))), "{tip:?} is not {}", name(link));
        agree(field(tip, "Utilisation")?, used(link))?;
    }
    // A node's tip has one line.
    for (id, figure) in seen.panel("Topology")?.tips.iter().filter_map(|it| it.split_once('\n')) {
        let link = links.iter().find(|link| name(link) == id).context("a link has no row")?;
        agree(field(figure, "Link utilisation")?, used(link))?;
    }
    Ok(())
}

/// What the tables do not tell.
pub(super) struct Run {
    start: f64,
    length: f64,
    pes: f64,
    utilisation: f64,
}

impl Run {
    pub(super) fn read(results: &Path) -> Result<Self> {
        let summary: Value = serde_json::from_slice(&fs::read(results.join("summary.json"))?)?;
        let [start, end, utilisation] =
            ["start", "end", "utilisation"].map(|key| summary[key].as_f64().unwrap_or(f64::NAN));
        let resources = summary["resources"].as_array().into_iter().flatten();
        let pes = resources.filter_map(|resource| resource["pes"].as_f64()).sum();
        Ok(Self { start, length: end - start, pes, utilisation })
    }
}

/// Both the caption's mean and the steps' tips must come to `area`.
pub(super) fn steps(panel: &Panel, run: &Run, area: f64) -> Result<()> {
    let Panel { title, caption, tips, .. } = panel;
    let (_, mean) = caption.rsplit_once("mean is ").context("the caption has no mean")?;
    agree(mean.trim_end_matches('.'), area / run.length).context(format!("in `{title}`"))?;
    let mut drawn = 0.0;
    for tip in tips {
        let ((from, to), value) = ranged(tip)?;
        drawn += (to.value - from.value) * value.value;
    }
    // The ends of the steps are rounded to three digits.
    ensure!((drawn / area - 1.0).abs() < 0.03, "`{title}` adds up to {drawn}, not {area}");
    Ok(())
}

pub(super) fn histogram(panel: &Panel, values: &[f64]) -> Result<()> {
    let below = |edge: f64| values.iter().filter(|&&it| it > 0.0 && it < edge).count() as f64;
    let mut counted = 0.0;
    for tip in &panel.tips {
        let ((_, to), count) = ranged(tip)?;
        counted += count.value;
        let possible = below(to.value - to.error)..=below(to.value + to.error);
        ensure!(possible.contains(&counted), "up to {tip:?} come {possible:?}, not {counted}");
    }
    ensure!(counted == below(f64::INFINITY), "`{}` leaves some out", panel.title);
    Ok(())
}

/// A number as the page writes it, in base units.
struct Figure {
    value: f64,
    /// Half of its last digit.
    error: f64,
}

impl Figure {
    fn parse(text: &str) -> Result<Self> {
        let unit = text.trim_start_matches(|it: char| it.is_ascii_digit() || ",.e-".contains(it));
        let digits = text[..text.len() - unit.len()].replace(',', "");
        let size = match unit.trim().trim_end_matches("/s") {
            "" | "s" | "B" | "W" | "G$" => 1.0,
            "%" => 0.01,
            "µs" => 1e-6,
            "ms" => 1e-3,
            "min" => 60.0,
            "h" => 3_600.0,
            "d" => 86_400.0,
            "kB" | "kW" => 1e3,
            "MB" => 1e6,
            "GB" => 1e9,
            _ => bail!("{text:?} has an unknown unit"),
        };
        let (mantissa, power) = digits.split_once('e').unwrap_or((&digits, "0"));
        let decimals = i32::try_from(mantissa.split_once('.').map_or(0, |parts| parts.1.len()))?;
        let error = 0.500_1 * 10_f64.powi(power.parse::<i32>()? - decimals) * size;
        Ok(Self { value: digits.parse::<f64>()? * size, error })
    }
}

pub(super) fn agree(shown: &str, expected: f64) -> Result<()> {
    let Figure { value, error } = Figure::parse(shown)?;
    ensure!((value - expected).abs() <= error, "the page has {shown}, and the table {expected}");
    Ok(())
}

/// Reads a tip such as `1 s to 2 s`, `Jobs: 5 (10%)`.
fn ranged(tip: &str) -> Result<((Figure, Figure), Figure)> {
    let parts = tip.split_once('\n').and_then(|(range, rest)| {
        Some((range.split_once(" to ")?, rest.split_once(": ")?.1.split(['(', '\n']).next()?))
    });
    let ((from, to), value) = parts.with_context(|| format!("{tip:?} has no range and value"))?;
    Ok(((Figure::parse(from)?, Figure::parse(to)?), Figure::parse(value)?))
}

pub(super) fn field<'a>(tip: &'a str, name: &str) -> Result<&'a str> {
    let value = tip.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    value.with_context(|| format!("{tip:?} has no `{name}`"))
}

/// Without the apostrophe that keeps a spreadsheet from taking it for a formula.
fn name(row: &Row) -> &str {
    row["id"].trim_start_matches('\'')
}

pub(super) fn real(row: &Row, column: &str) -> Option<f64> {
    row.get(column)?.parse().ok()
}

pub(super) fn between(row: &Row, from: &str, to: &str) -> Option<f64> {
    Some(real(row, to)? - real(row, from)?)
}

pub(super) fn sum(rows: &[Row], value: impl Fn(&Row) -> Option<f64>) -> f64 {
    rows.iter().filter_map(value).sum()
}
