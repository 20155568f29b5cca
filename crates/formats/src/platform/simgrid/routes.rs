//! Routes between nodes and between zones, and bypasses.

use gridweave_net::topology::zones::{End, ZoneError};
use gridweave_net::topology::{Direction, Hop};

use super::element::Element;
use super::links::UNKNOWN_LINK;
use super::schema::Tag;
use super::units::keyword;
use super::{Reader, Zone};
use crate::error::Problem;
use crate::number::Expected;

/// A link of a route, on the way there and on the way back.
struct Crossing {
    there: Hop,
    back: Hop,
}

impl<'a> Reader<'a> {
    pub(super) fn route(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        let (from, to) = (self.end(element, "src", "gw_src")?, self.end(element, "dst", "gw_dst")?);
        let links = element.children().filter(|child| child.tag() == Tag::LinkCtn);
        let crossings: Vec<_> = links.map(|link| self.crossing(link)).collect::<Result<_, _>>()?;

        let is_bypass = matches!(element.tag(), Tag::Bypass | Tag::ZoneBypass);
        let is_symmetrical = element.optional("symmetrical", yes_or_no)?.unwrap_or(!is_bypass);
        let mut add = |from, to, hops: Vec<Hop>| {
            if is_bypass {
                self.zones.add_bypass(from, to, hops)
            } else {
                self.zones.add_route(zone.id, from, to, hops)
            }
        };
        let refuse = |error, if_repeated| match error {
            ZoneError::Repeated(_) => element.fault(if_repeated),
            error => element.fault(error),
        };

        add(from, to, crossings.iter().map(|link| link.there).collect()).map_err(|error| {
            let repeated = "there already is such a route, perhaps as the way back of a \
                            symmetrical one; expected only one";
            refuse(error, repeated)
        })?;
        if is_symmetrical && from != to {
            add(to, from, crossings.iter().rev().map(|link| link.back).collect()).map_err(
                |error| {
                    refuse(error, "its way back is already declared; expected symmetrical=\"NO\"")
                },
            )?;
        }
        Ok(())
    }

    /// A route between zones may also have a node at one end, which is its own gateway.
    fn end(&self, element: Element<'a>, attribute: &str, gateway: &str) -> Result<End, Problem> {
        if matches!(element.tag(), Tag::Route | Tag::Bypass) {
            return self.node(element, attribute).map(End::node);
        }
        let name = element.name(attribute)?;
        if let Some(&zone) = self.zone_names.get(name) {
            return Ok(End::zone(zone, self.node(element, gateway)?));
        }
        let node = element.required(attribute, |name| {
            self.builder.node(name).ok_or(Expected("a zone or cluster declared above"))
        })?;
        element.optional(gateway, |gateway| {
            (gateway == name).then_some(()).ok_or(Expected("none, as that end is not a zone"))
        })?;
        Ok(End::node(node))
    }

    fn crossing(&self, element: Element<'a>) -> Result<Crossing, Problem> {
        let direction = element.optional("direction", direction)?.flatten();
        let Some(whole) = self.link_names.whole(element.name("id")?) else {
            // A half that is named outright is a link of its own, the same on the way back.
            let hop = element.required("id", |id| self.link_names.half(id).ok_or(UNKNOWN_LINK))?;
            return Ok(Crossing { there: hop, back: hop });
        };
        if whole.is_split && direction.is_none() {
            return Err(element.fault("the link is split-duplex; expected a direction, UP or DOWN"));
        }
        let there = Hop::new(whole.link, direction.unwrap_or(Direction::Forward));
        Ok(Crossing { there, back: there.reversed() })
    }
}

fn yes_or_no(text: &str) -> Result<bool, Expected> {
    keyword(text, &[("YES", true), ("NO", false)]).ok_or(Expected("YES or NO"))
}

fn direction(text: &str) -> Result<Option<Direction>, Expected> {
    let words =
        [("UP", Some(Direction::Forward)), ("DOWN", Some(Direction::Backward)), ("NONE", None)];
    keyword(text, &words).ok_or(Expected("UP, DOWN or NONE"))
}
