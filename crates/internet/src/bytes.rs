//! Reading numbers in network byte order.

/// What is left to read. Its methods give nothing if that is too little.
pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn take(&mut self, length: usize) -> Option<Self> {
        self.0.split_off(..length).map(Self)
    }

    /// What follows a length in two bytes.
    pub(crate) fn counted(&mut self) -> Option<Self> {
        let length = self.u16()?;
        self.take(length.into())
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(crate) fn u16(&mut self) -> Option<u16> {
        Some(u16::from_be_bytes(self.take(2)?.0.try_into().ok()?))
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        Some(u32::from_be_bytes(self.take(4)?.0.try_into().ok()?))
    }

    pub(crate) fn words(&self) -> impl DoubleEndedIterator<Item = u32> + use<'a> {
        self.0.as_chunks().0.iter().copied().map(u32::from_be_bytes)
    }
}
