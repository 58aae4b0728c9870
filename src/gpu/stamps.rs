//! Proof that submitted work has run. Metal can abort a command buffer without telling wgpu, and a
//! readback would then give old results as new. So each batch ends by copying its number into a ledger,
//! and each readback brings the ledger along.

use super::buffer::create_buffer;

const ENTRIES: u64 = 1024;
pub(super) const LEDGER_BYTES: u64 = 4 * ENTRIES;

pub(super) struct Stamps {
    /// The open batch's number.
    source: wgpu::Buffer,
    pub ledger: wgpu::Buffer,
    stamped: u64,
    verified: u64,
}

impl Stamps {
    pub fn new(device: &wgpu::Device) -> Self {
        let [source, ledger] =
            [4, LEDGER_BYTES].map(|bytes| create_buffer(device, bytes, wgpu::BufferUsages::COPY_SRC));
        Self { source, ledger, stamped: 0, verified: 0 }
    }

    /// After the batch's last work. A second call does nothing.
    pub fn stamp(&mut self, batch: u64, queue: &wgpu::Queue, encoder: &mut wgpu::CommandEncoder) {
        if std::mem::replace(&mut self.stamped, batch) != batch {
            queue.write_buffer(&self.source, 0, &(batch as u32).to_ne_bytes());
            encoder.copy_buffer_to_buffer(&self.source, 0, &self.ledger, 4 * (batch % ENTRIES), 4);
        }
    }

    /// Whether entries would soon be written over before they were seen.
    pub fn is_due(&self) -> bool {
        self.stamped - self.verified >= ENTRIES / 2
    }

    /// Whether a copy of the ledger has every batch since the last look.
    pub fn verify(&mut self, ledger: &[u32]) -> bool {
        let first = std::mem::replace(&mut self.verified, self.stamped) + 1;
        (first..=self.stamped).all(|batch| ledger[(batch % ENTRIES) as usize] == batch as u32)
    }
}
