//! Pegasus's DAX, with the run times and sizes that its workflow generator adds.

use gridweave_kernel::units::Bytes;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::draft::{Draft, Edge, Stated, Step, Use};
use crate::error::Problem;
use crate::number::{Expected, bytes, cores, seconds};
use crate::xml::Xml;

pub(super) fn read<'a>(xml: &'a Xml<'a>) -> Result<Draft, Problem> {
    let mut reader = Reader { xml, catalogue: FxHashMap::default(), draft: Draft::default() };
    for file in children(xml.root(), "file") {
        if let Some(size) = reader.property(file, "size", bytes)? {
            reader.catalogue.insert(reader.require(file, "name")?, Stated::given(size));
        }
    }
    for element in xml.root().children() {
        match element.tag_name().name() {
            "job" => reader.job(element)?,
            "child" => reader.edges(element)?,
            kind @ ("dax" | "dag") => {
                let message = format_args!(
                    "<{kind}> is a workflow within this one; put its jobs here instead"
                );
                return Err(Problem::at(xml.line_of(element), message));
            }
            _ => {}
        }
    }
    Ok(reader.draft)
}

struct Reader<'a> {
    xml: &'a Xml<'a>,
    /// The sizes that version 3 may give above the jobs.
    catalogue: FxHashMap<&'a str, Stated<Bytes>>,
    draft: Draft,
}

impl<'a> Reader<'a> {
    fn job(&mut self, job: Node<'a, 'a>) -> Result<(), Problem> {
        for uses in children(job, "uses") {
            self.uses(uses)?;
        }
        let line = self.xml.line_of(job);
        self.draft.steps.push(Step {
            name: self.require(job, "id")?.to_owned(),
            line,
            runtime: self.property(job, "runtime", seconds)?.map_or(Stated::Missing, Stated::given),
            runtime_line: line,
            pes: self.property(job, "cores", cores)?.flatten(),
        });
        Ok(())
    }

    fn uses(&mut self, uses: Node<'a, 'a>) -> Result<(), Problem> {
        let (task, line) = (self.draft.steps.len(), self.xml.line_of(uses));
        let file = uses.attribute("name").map_or_else(|| self.require(uses, "file"), Ok)?;
        let directions: &[bool] = match self.require(uses, "link")? {
            "input" => &[false],
            "output" => &[true],
            "inout" => &[false, true],
            "none" | "checkpoint" => &[],
            other => {
                let expected = "input, output, inout, checkpoint or none";
                return Err(Problem::unexpected(line, "link", other, expected));
            }
        };
        let size = self.property(uses, "size", bytes)?.map(Stated::given);
        let size = size.or_else(|| self.catalogue.get(file).copied()).unwrap_or(Stated::Missing);
        let mention = |&writes| Use { file: file.to_owned(), task, writes, size, line };
        self.draft.uses.extend(directions.iter().map(mention));
        Ok(())
    }

    fn edges(&mut self, element: Node<'a, 'a>) -> Result<(), Problem> {
        let child = self.require(element, "ref")?;
        for parent in children(element, "parent") {
            let (line, parent) = (self.xml.line_of(parent), self.require(parent, "ref")?);
            self.draft.edges.push(Edge { parent: parent.into(), child: child.into(), line });
        }
        Ok(())
    }

    fn require(&self, element: Node<'a, 'a>, key: &str) -> Result<&'a str, Problem> {
        element.attribute(key).ok_or_else(|| {
            let message = format_args!("<{}> has no `{key}`; add one", element.tag_name().name());
            Problem::at(self.xml.line_of(element), message)
        })
    }

    /// A number given as an attribute, or else as a profile of Pegasus or as metadata.
    fn property<T>(
        &self,
        element: Node<'a, 'a>,
        key: &str,
        parse: fn(&str) -> Result<T, Expected>,
    ) -> Result<Option<T>, Problem> {
        let nested = || {
            let profiles = children(element, "profile")
                .filter(|profile| matches!(profile.attribute("namespace"), None | Some("pegasus")));
            let mut entries = profiles.chain(children(element, "metadata"));
            let entry = entries.find(|entry| entry.attribute("key") == Some(key))?;
            Some((entry, entry.text().unwrap_or_default()))
        };
        let found = element.attribute(key).map(|text| (element, text)).or_else(nested);
        let number = found.map(|(place, text)| {
            parse(text.trim()).map_err(|Expected(what)| {
                Problem::unexpected(self.xml.line_of(place), key, text.trim(), what)
            })
        });
        number.transpose()
    }
}

fn children<'a>(parent: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}
