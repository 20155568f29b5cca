//! What stands in for the Linux module on other systems.

use gridweave_kernel::pace::Delay;
use gridweave_kernel::{Progress, Simulation, Time};
use gridweave_net::packet::PacketNetwork;

use crate::{Error, Live, Report};

pub(crate) enum Session {}

pub(crate) fn find_all(_: &Live) -> Result<(), Error> {
    Err(Error::Unsupported)
}

impl Session {
    pub(crate) fn start(_: &Live, _: &mut Simulation, _: &PacketNetwork) -> Result<Self, Error> {
        Err(Error::Unsupported)
    }

    pub(crate) fn advance(&mut self, _: &mut Simulation, _: Time) -> Result<Progress, Error> {
        match *self {}
    }

    pub(crate) fn delays(&self) -> &[Delay] {
        match *self {}
    }

    pub(crate) fn finish(self, _: &mut Simulation) -> Result<Report, Error> {
        match self {}
    }
}
