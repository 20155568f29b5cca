//! GraphML, whose attributes go by keys that each file declares for itself.

use std::borrow::Cow;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::Graph;
use super::item::{Attribute, Item, Kind, known_key};
use crate::error::Problem;
use crate::xml::Xml;

pub(in crate::platform) fn parse<'a>(xml: &'a Xml<'_>) -> Result<Graph<'a>, Problem> {
    let refuse = |element, message| Err(Problem::at(xml.line_of(element), message));
    let mut graphs = children(xml.root(), "graph");
    let Some(outermost) = graphs.next() else {
        return refuse(xml.root(), "there is no <graph>; expected one within <graphml>");
    };
    if let Some(second) = graphs.next() {
        return refuse(second, "this is a second <graph>; expected one in a file");
    }
    let (nodes, edges) = (Keys::new(xml, Kind::Node)?, Keys::new(xml, Kind::Edge)?);
    let mut graph = Graph::default();
    // Graphs within nodes are groups in a drawing, and so parts of the one network.
    for group in outermost.descendants().filter(|element| element.has_tag_name("graph")) {
        let is_directed = group.attribute("edgedefault") == Some("directed");
        for element in group.children() {
            match element.tag_name().name() {
                "node" => graph.nodes.push(nodes.item(element)?),
                "edge" => {
                    graph.edges.push(edges.item(element)?);
                    if element.attribute("directed").map_or(is_directed, |it| it == "true") {
                        graph.directed.add(xml.line_of(element));
                    }
                }
                "hyperedge" => {
                    return refuse(element, "found a <hyperedge>; expected edges with two ends");
                }
                _ => {}
            }
        }
    }
    Ok(graph)
}

/// What the file's keys mean for one kind of item.
struct Keys<'a, 'input> {
    xml: &'a Xml<'input>,
    kind: Kind,
    /// Every key that is declared, with its meaning if it has one for us.
    meanings: FxHashMap<&'a str, Option<&'static str>>,
    defaults: Item<'a>,
}

impl<'a, 'input> Keys<'a, 'input> {
    fn new(xml: &'a Xml<'input>, kind: Kind) -> Result<Self, Problem> {
        let (mut meanings, mut defaults) = (FxHashMap::default(), Item::new(kind, 0));
        for declaration in children(xml.root(), "key") {
            let id = declaration.attribute("id").unwrap_or_default();
            let domain = declaration.attribute("for").unwrap_or("all");
            let meaning = meanings.entry(id).or_default();
            if domain == "all" || domain == kind.word() {
                let name = declaration.attribute("attr.name").unwrap_or(id);
                *meaning = known_key(kind.properties(), name);
                if let Some((key, default)) = meaning.zip(children(declaration, "default").next()) {
                    defaults.set(content(xml, key, default))?;
                }
            }
        }
        Ok(Self { xml, kind, meanings, defaults })
    }

    fn item(&self, element: Node<'a, 'input>) -> Result<Item<'a>, Problem> {
        let line = self.xml.line_of(element);
        let mut item = Item::new(self.kind, line);
        for &key in self.kind.structure() {
            let value = element.attribute(key).unwrap_or_default().into();
            item.set(Attribute { key, value, line })?;
        }
        for data in children(element, "data") {
            let id = data.attribute("key").unwrap_or_default();
            let meaning = self.meanings.get(id).ok_or_else(|| {
                Problem::unexpected(self.xml.line_of(data), "key", id, "the id of a <key>")
            })?;
            if let Some(key) = meaning {
                item.set(content(self.xml, key, data))?;
            }
        }
        for key in self.kind.properties() {
            if let Some(default) = self.defaults.get(key).filter(|_| item.get(key).is_none()) {
                item.set(default.clone())?;
            }
        }
        Ok(item)
    }
}

fn children<'a, 'input>(
    parent: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    parent.children().filter(move |child| child.has_tag_name(name))
}

/// The text of `element`, which comments may have split, as the value of `key`.
fn content<'a>(xml: &Xml<'_>, key: &'static str, element: Node<'a, '_>) -> Attribute<'a> {
    let pieces = element.children().filter(Node::is_text).filter_map(|piece| piece.text());
    let value = pieces.fold(Cow::Borrowed(""), |value, piece| value + piece);
    Attribute { key, value, line: xml.line_of(element) }
}
