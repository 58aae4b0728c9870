//! Columns of numbers, written as CSV.

/// Rows under a header. A missing value is an empty cell.
pub struct Table {
    writer: csv::Writer<Vec<u8>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(header).expect("writing to memory cannot fail");
        Self { writer }
    }

    /// Values keep single precision, which is all that the device gives.
    pub fn row(&mut self, values: impl IntoIterator<Item = impl Into<Option<f64>>>) {
        let cell = |value: Option<f64>| value.map(|value| (value as f32).to_string()).unwrap_or_default();
        self.writer
            .write_record(values.into_iter().map(Into::into).map(cell))
            .expect("a row fits the header");
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.writer.into_inner().expect("writing to memory cannot fail")
    }
}
