//! Moves data to, from and within the device.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::buffer::create_buffer;
use super::queue::MAX_BATCHES_IN_FLIGHT;
use super::stamps::LEDGER_BYTES;
use super::{Buffer, Gpu};
use crate::error::{Result, one_line};

impl Gpu {
    /// Values that all designs share.
    pub fn upload(&self, values: &[f32]) -> Buffer {
        self.for_designs(1).upload_each(&[values])
    }

    /// One list per design. The shorter ones are filled up with zeros.
    pub fn upload_each(&self, lists: &[impl AsRef<[f32]>]) -> Buffer {
        assert_eq!(lists.len(), self.designs);
        let buffer = self.allocate(lists.iter().map(|list| list.as_ref().len()).fold(0, usize::max));
        // A queue write runs before the open batch, which may still use this memory's old contents.
        if buffer.slot().batch.load(Relaxed) == self.shared.queue.lock().batch {
            self.submit(MAX_BATCHES_IN_FLIGHT);
        }
        buffer.slot().is_as_uploaded.store(true, Relaxed);
        if !self.has_failed() {
            let mut padded = vec![0.0; buffer.bytes() as usize / 4];
            for (slice, list) in padded.chunks_mut(buffer.slice_bytes() as usize / 4).zip(lists) {
                slice[..list.as_ref().len()].copy_from_slice(list.as_ref());
            }
            self.shared.queue.lock().raw.write_buffer(&buffer.slot().raw, 0, bytemuck::cast_slice(&padded));
        }
        buffer
    }

    pub fn zeros(&self, len: usize) -> Buffer {
        let buffer = self.allocate(len);
        let mut queue = self.shared.queue.lock();
        buffer.slot().batch.store(queue.batch, Relaxed);
        queue.encoder(&self.shared.device).clear_buffer(&buffer.slot().raw, 0, Some(buffer.bytes()));
        queue.counters.clears += 1;
        drop(queue);
        buffer
    }

    /// Waits for all recorded work and copies a buffer to the host, one design after another.
    pub fn read(&self, buffer: &Buffer) -> Result<Vec<f32>> {
        self.check_halt()?;
        let values = self.fetch(Some(buffer));
        #[cfg(feature = "internals")]
        let values = values.map(|values| self.falsified(values));
        values
    }

    /// Without a buffer, it only checks that the work has run.
    pub(super) fn fetch(&self, buffer: Option<&Buffer>) -> Result<Vec<f32>> {
        self.check()?;
        let (device, bytes) = (&self.shared.device, LEDGER_BYTES + buffer.map_or(0, Buffer::bytes));
        let staging = self.shared.queue.lock().staging.take().filter(|staging| staging.size() >= bytes);
        let staging = staging.unwrap_or_else(|| {
            self.with_memory(|| create_buffer(device, bytes, wgpu::BufferUsages::MAP_READ))
        });
        self.shared.queue.lock().stage(device, buffer, &staging);
        self.submit(MAX_BATCHES_IN_FLIGHT);
        // A failure to map shows below, when the range is asked for.
        staging.map_async(wgpu::MapMode::Read, ..bytes, |_| {});
        self.wait(None);
        self.shared.queue.lock().in_flight.clear();
        let mut values = Vec::new();
        match staging.get_mapped_range(..bytes) {
            Ok(view) => {
                let (ledger, data) = view.split_at(LEDGER_BYTES as usize);
                if !self.shared.queue.lock().stamps.verify(bytemuck::cast_slice(ledger)) {
                    self.fail("the device was lost: its driver dropped some work without a word".into());
                }
                if let Some(buffer) = buffer {
                    for slice in bytemuck::cast_slice(data).chunks(buffer.slice_bytes() as usize / 4) {
                        values.extend(&slice[..buffer.size()]);
                    }
                }
            }
            Err(error) => self.fail(format!("the device was lost: {}", one_line(error))),
        }
        self.check()?;
        staging.unmap();
        self.shared.queue.lock().staging = Some(staging);
        Ok(values)
    }

    /// Copies floats from one buffer and place to another, where nothing has yet been read.
    pub(super) fn copy(
        &self,
        (source, from): (&Buffer, usize),
        (target, to): (&Buffer, usize),
        floats: usize,
    ) {
        if self.has_failed() {
            return;
        }
        let mut queue = self.shared.queue.lock();
        let [source, target] = [source.slot(), target.slot()];
        source.batch.store(queue.batch, Relaxed);
        target.batch.store(queue.batch, Relaxed);
        queue.counters.copies += 1;
        let [from, to, bytes] = [from, to, floats].map(|floats| 4 * floats as u64);
        queue.encoder(&self.shared.device).copy_buffer_to_buffer(&source.raw, from, &target.raw, to, bytes);
    }

    /// The buffers end to end. A single one is not copied.
    pub fn join(&self, parts: &[&Buffer]) -> Buffer {
        if let [only] = parts {
            return (*only).clone();
        }
        let joined = self.allocate(parts.iter().map(|part| part.size()).sum());
        parts.iter().fold(0, |start, part| {
            self.copy((part, 0), (&joined, start), part.size());
            start + part.size()
        });
        joined
    }
}

impl Buffer {
    /// Some of the floats. All of them are not copied.
    pub fn part(&self, floats: Range<usize>) -> Self {
        if floats == (0..self.size()) && self.gpu().designs == 1 {
            return self.clone();
        }
        let part = self.gpu().for_designs(1).allocate(floats.len());
        self.gpu().copy((self, floats.start), (&part, 0), floats.len());
        part
    }
}
