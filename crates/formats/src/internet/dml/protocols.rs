//! The protocols in a node's `graph`.

use std::rc::Rc;

use gridweave_internet::Bgp;
use gridweave_kernel::Span;
use rustc_hash::FxHashMap;

use super::block::{Address, Block, flag, net_address, seconds};
use super::filters::Policy;
use super::library::Omission;
use super::syntax::Entry;
use crate::error::Problem;
use crate::number::Expected;

#[derive(Default)]
pub(super) struct Stack<'a> {
    pub(super) bgp: Option<Speaker<'a>>,
    pub(super) has_dynamic_ospf: bool,
}

pub(super) struct Speaker<'a> {
    pub(super) line: u32,
    /// Whether it has a session with every router that will, and lists none.
    pub(super) is_automatic: bool,
    /// Whether it reflects routes for its whole AS.
    pub(super) reflects_for_all: bool,
    pub(super) neighbours: Vec<Neighbour<'a>>,
}

pub(super) struct Neighbour<'a> {
    pub(super) line: u32,
    /// The address of its AS, or none for the speaker's own.
    pub(super) system: Option<Vec<u32>>,
    /// Within that AS.
    pub(super) address: Address<'a>,
    pub(super) is_client: bool,
    pub(super) timers: Option<Bgp>,
    pub(super) import: Option<Rc<Policy>>,
    pub(super) export: Option<Rc<Policy>>,
}

/// Keeps what it has read by the number of its list.
#[derive(Default)]
pub(super) struct Stacks<'a> {
    stacks: FxHashMap<Option<usize>, Rc<Stack<'a>>>,
    policies: FxHashMap<Option<usize>, Rc<Policy>>,
}

impl<'a> Stacks<'a> {
    pub(super) fn of(&mut self, node: &Block<'a>) -> Result<Rc<Stack<'a>>, Problem> {
        let Some(entry) = node.one("graph")? else { return Ok(Rc::default()) };
        if let Some(stack) = self.stacks.get(&entry.list()) {
            return Ok(Rc::clone(stack));
        }
        let (graph, mut stack) = (node.library.open(entry)?, Stack::default());
        graph.vet(&["ProtocolSession"]);
        for session in graph.all(&["ProtocolSession"])? {
            self.add(&node.library.open(session)?, &mut stack)?;
        }
        let stack = Rc::new(stack);
        self.stacks.insert(entry.list(), Rc::clone(&stack));
        Ok(stack)
    }

    /// Dialects keep a protocol's class in different packages, so only its last part counts.
    fn add(&mut self, session: &Block<'a>, stack: &mut Stack<'a>) -> Result<(), Problem> {
        let class = session.get("use", Ok)?.or(session.get("name", Ok)?);
        let class = class.ok_or_else(|| session.lacks("use"))?;
        match &*class.rsplit('.').next().unwrap_or(class).to_ascii_lowercase() {
            "bgpsession" | "bgp4" | "bgp" => {
                if let Some(first) = stack.bgp.replace(self.speaker(session)?) {
                    return Err(session.library.sources.repeated("BGP", first.line, session.line));
                }
            }
            "ospf" | "ospfv2" | "ospf_v2" | "ospfsession" => {
                stack.has_dynamic_ospf = true;
                session.vet(&["use"]);
            }
            "sospf" | "ip" | "tcp" | "tcpsessionmaster" | "udp" | "udpsessionmaster" | "socket"
            | "socketmaster" => session.vet(&["use"]),
            _ => session.library.omit(Omission::Protocol, class, session.line),
        }
        Ok(())
    }

    fn speaker(&mut self, session: &Block<'a>) -> Result<Speaker<'a>, Problem> {
        const ALWAYS: [&str; 3] = ["use", "autoconfig", "gw_reflector"];
        let listed = session.all(&["neighbor"])?;
        let is_automatic = session.get("autoconfig", flag)?.unwrap_or(listed.is_empty());
        let mut neighbours = Vec::new();
        if is_automatic {
            session.vet(&ALWAYS);
        } else {
            session.vet(&[&ALWAYS[..], &["neighbor", "reflector", "connretry_time"]].concat());
            let timers = timer(session, "connretry_time", None, Bgp::with_connect_retry)?;
            let is_reflector = session.get("reflector", flag)?.unwrap_or(false);
            for entry in listed {
                let neighbour = self.neighbour(&session.library.open(entry)?, timers)?;
                if neighbour.is_client && !is_reflector {
                    let message = "this neighbour is a client; expected `reflector true` beside it";
                    return Err(Problem::at(neighbour.line, message));
                }
                neighbours.push(neighbour);
            }
        }
        let reflects_for_all = session.get("gw_reflector", flag)?.unwrap_or(false);
        Ok(Speaker { line: session.line, is_automatic, reflects_for_all, neighbours })
    }

    fn neighbour(
        &mut self,
        block: &Block<'a>,
        timers: Option<Bgp>,
    ) -> Result<Neighbour<'a>, Problem> {
        block.vet(&[
            "as",
            "address",
            "use_return_address",
            "ibgp",
            "hold_time",
            "keep_alive_time",
            "mrai",
            "infilter",
            "outfilter",
        ]);
        let timers = timer(block, "hold_time", timers, Bgp::with_hold_time)?;
        let timers = timer(block, "keep_alive_time", timers, Bgp::with_keepalive)?;
        let timers =
            timer(block, "mrai", timers, |it, mrai| it.with_mrai(mrai).with_internal_mrai(mrai))?;
        let role = |text| match text {
            "client" => Ok(true),
            "reflector" | "nonclient" | "non-client" => Ok(false),
            _ => Err(Expected("client, nonclient or reflector")),
        };
        let mut policy = |key| block.one(key)?.map(|it| self.policy(block, it)).transpose();
        Ok(Neighbour {
            line: block.line,
            system: block.get("as", net_address)?,
            address: Address::of(block.needed("address")?)?,
            is_client: block.get("ibgp", role)?.unwrap_or(false),
            timers,
            import: policy("infilter")?,
            export: policy("outfilter")?,
        })
    }

    fn policy(&mut self, owner: &Block<'a>, entry: &'a Entry<'a>) -> Result<Rc<Policy>, Problem> {
        if let Some(policy) = self.policies.get(&entry.list()) {
            return Ok(Rc::clone(policy));
        }
        let policy = Rc::new(Policy::read(&owner.library.open(entry)?)?);
        self.policies.insert(entry.list(), Rc::clone(&policy));
        Ok(policy)
    }
}

/// The timers so far, with the one that `key` gives.
fn timer(
    block: &Block<'_>,
    key: &str,
    timers: Option<Bgp>,
    set: fn(Bgp, Span) -> Bgp,
) -> Result<Option<Bgp>, Problem> {
    let Some(entry) = block.one(key)? else { return Ok(timers) };
    let timers = set(timers.unwrap_or_default(), entry.parse(seconds)?);
    timers.check().map_err(|error| Problem::at(entry.line, error))?;
    Ok(Some(timers))
}
