//! Every kind of chart on awkward data, and the axes' arithmetic.

use super::canvas::{WIDTH, shorten, text_width};
use super::*;

const NAME: &str = "</svg><script>&\u{1} a name that goes on and on and on and on and on and on";

fn every_kind(values: &[f64], axis: &Axis) -> Vec<Option<Svg>> {
    let (axis, name, values) = (|| axis.clone(), || NAME.to_owned(), || values.iter().copied());
    let curves = |style| {
        let point = |y: f64| Point { interval: Some((y * 0.5, y * 1.5)), ..Point::new(y, y) };
        let series = || Series { name: name(), points: values().map(point).collect() };
        Curves { x: axis(), y: axis(), style, series: vec![series(), series()] }.draw()
    };
    let styles = [Style::Lines, Style::Bands, Style::Markers, Style::Stacked];
    let bins = values().map(|value| Bin { from: value, to: value, count: 1 }).collect();
    let dots = values().map(|x| Dot { name: name(), group: 0, x, y: x }).collect();
    let block =
        |to| Block { from: 0.0, to, rows: 0..1, group: 0, tint: 0, label: name(), tip: name() };
    let lanes = vec![Lane { name: name(), rows: 1, blocks: values().map(block).collect() }];
    let nodes = values().map(|_| Node { name: name(), role: Role::Leaf }).collect();
    let edge = |(to, value)| Edge { ends: (0, to), name: name(), value, badge: None };
    let (x, rows) = (Axis::categories(NAME, vec![name(); 3]), vec![(name(), values().collect())]);
    let others = [
        Bars { axis: axis(), bars: values().map(|value| Bar::new(NAME, value)).collect() }.draw(),
        Histogram { x: axis(), counted: "Jobs", bins }.draw(),
        Scatter { x: axis(), y: axis(), has_diagonal: true, groups: vec![name()], dots }.draw(),
        HeatMap { x, edges: vec![], row_title: name(), rows, colour: axis() }.draw(),
        Gantt { time: axis(), row_title: "PEs".into(), groups: vec![name()], lanes }.draw(),
        Graph { colour: axis(), nodes, edges: values().enumerate().map(edge).collect() }.draw(),
    ];
    styles.map(curves).into_iter().chain(others).collect()
}

#[test]
fn awkward_data_give_well_formed_drawings_within_their_width() {
    let data: [&[f64]; 8] = [
        &[3.0],
        &[0.0, 0.0],
        &[7.0, 7.0, 7.0],
        &[0.0, 1.0, 1e6],
        &[-5.0, f64::NAN, 2.0],
        &[1e-300, 1e300],
        &[1e-320, 2e-320],
        &[1.7e9, 1.7e9 + 1e-3],
    ];
    for (values, unit) in data.iter().flat_map(|it| [(it, Unit::Seconds), (it, Unit::Count)]) {
        for axis in [Axis::new(NAME, unit), Axis::new(NAME, unit).log()] {
            for svg in every_kind(values, &axis) {
                let svg = svg.unwrap().into_markup();
                assert!(!svg.contains("NaN") && !svg.contains("inf"), "{values:?}: {svg}");
                for node in roxmltree::Document::parse(&svg).unwrap().descendants() {
                    assert!(!node.has_tag_name("script"));
                    let x: f64 = node.attribute("x").map_or(0.0, |x| x.parse().unwrap());
                    assert!((0.0..=WIDTH).contains(&x), "{values:?}: {svg}");
                }
            }
        }
    }
}

#[test]
fn no_data_give_no_drawing() {
    assert!(every_kind(&[], &Axis::new("x", Unit::Plain)).iter().all(Option::is_none));
}

#[test]
fn ticks_are_round_in_a_unit_that_the_title_names() {
    let fit = |axis: Axis, values: [f64; 3]| {
        let scale = axis.fit(values, 5);
        let labels: Vec<_> = scale.ticks.into_iter().map(|tick| tick.1).collect();
        format!("{}: {}", scale.title, labels.join(" "))
    };
    let axis = |unit| Axis::new("x", unit);
    assert_eq!(fit(axis(Unit::Seconds), [0.0, 1.0, 27_000.0]), "x (h): 0 2 4 6 8");
    assert_eq!(fit(axis(Unit::Share), [0.0, 0.5, 1.0]), "x (%): 0 20 40 60 80 100");
    assert_eq!(fit(axis(Unit::Count), [0.0, 1.0, 2.0]), "x: 0 1 2");
    assert_eq!(fit(axis(Unit::Plain), [-0.1, 0.0, 0.3]), "x: −0.1 0 0.1 0.2 0.3");
    assert_eq!(fit(axis(Unit::Bytes).log(), [0.0, 1e5, 1e8]), "x (MB): 0 0.1 1 10 100");
    assert_eq!(fit(axis(Unit::Plain), [0.0, 0.0, 2e20]).split(' ').next_back(), Some("2.0×10²⁰"));
}

#[test]
fn a_long_name_keeps_both_ends() {
    let short = shorten("node-of-a-very-large-cluster-17", 100.0);
    assert!(short.starts_with("node") && short.ends_with("-17") && text_width(&short) <= 100.0);
}
