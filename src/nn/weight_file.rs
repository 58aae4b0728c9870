//! Safetensors files of weights, with a kind, a format version and JSON values in their metadata.

use std::collections::HashMap;

use half::f16;
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Parameter;
use crate::error::{Error, Result, one_line, require};
use crate::gpu::Gpu;
use crate::tensor::Tensor;

const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Model,
    Checkpoint,
}

impl FileKind {
    fn tag(self) -> &'static str {
        match self {
            Self::Model => "foam-wgpu model",
            Self::Checkpoint => "foam-wgpu checkpoint",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Half,
    Single,
}

/// An open file. Its errors do not name it; the caller knows where the bytes came from.
pub struct WeightFile<'a> {
    tensors: SafeTensors<'a>,
    metadata: HashMap<String, String>,
}

impl<'a> WeightFile<'a> {
    pub fn open(bytes: &'a [u8], kind: FileKind) -> Result<Self> {
        let damaged =
            |cause| Error::Input(format!("it is truncated or not a safetensors file ({})", one_line(cause)));
        let metadata =
            SafeTensors::read_metadata(bytes).map_err(damaged)?.1.metadata().clone().unwrap_or_default();
        match metadata.get("format") {
            Some(tag) if tag == kind.tag() => {}
            Some(tag) => return Err(Error::Input(format!("its format is {tag:?}, not {:?}", kind.tag()))),
            None => {
                return Err(Error::Input(format!(
                    "it is not a {}: its metadata names no format",
                    kind.tag()
                )));
            }
        }
        let file = Self { tensors: SafeTensors::deserialize(bytes).map_err(damaged)?, metadata };
        let version: u32 = file.value("format_version")?;
        require!(
            version == FORMAT_VERSION,
            "it has format version {version}, and this release reads {FORMAT_VERSION}; upgrade foam-wgpu"
        );
        Ok(file)
    }

    pub fn value<T: DeserializeOwned>(&self, key: &str) -> Result<T> {
        let text = self.metadata.get(key).ok_or_else(|| Error::Input(format!("its metadata lacks {key}")))?;
        serde_json::from_str(text)
            .map_err(|cause| Error::Input(format!("its {key} is malformed: {}", one_line(cause))))
    }

    /// Uploads the tensors named by the prefix and each parameter.
    pub fn tensors(&self, gpu: &Gpu, prefix: &str, parameters: &[Parameter]) -> Result<Vec<Tensor>> {
        let upload = |parameter: &Parameter| {
            let name = format!("{prefix}{}", parameter.name);
            let view = self
                .tensors
                .tensor(&name)
                .map_err(|_| Error::Input(format!("it lacks the tensor {name}")))?;
            require!(
                view.shape() == parameter.shape,
                "{name} has shape {:?}, not {:?}",
                view.shape(),
                parameter.shape
            );
            let values: Vec<f32> = match view.dtype() {
                Dtype::F16 => {
                    view.data().as_chunks().0.iter().map(|&b| f16::from_le_bytes(b).to_f32()).collect()
                }
                Dtype::F32 => view.data().as_chunks().0.iter().map(|&b| f32::from_le_bytes(b)).collect(),
                other => return Err(Error::Input(format!("{name} is {other:?}, not F16 or F32"))),
            };
            require!(values.iter().all(|value| value.is_finite()), "{name} holds a non-finite value");
            Ok(Tensor::upload(gpu, &values, &parameter.shape))
        };
        parameters.iter().map(upload).collect()
    }

    /// The bytes of a file with one list of tensors per prefix, and the fields of `metadata`.
    pub fn encode(
        kind: FileKind,
        metadata: &Value,
        precision: Precision,
        parameters: &[Parameter],
        lists: &[(&str, &[Tensor])],
    ) -> Result<Vec<u8>> {
        let mut encoded = Vec::new();
        for (prefix, tensors) in lists {
            for (parameter, tensor) in parameters.iter().zip(*tensors) {
                encoded.push((
                    format!("{prefix}{}", parameter.name),
                    parameter,
                    encode_tensor(tensor, precision)?,
                ));
            }
        }
        let failed = |cause| Error::Output(format!("cannot encode the weights: {cause}"));
        let dtype = if precision == Precision::Half { Dtype::F16 } else { Dtype::F32 };
        let mut views = Vec::new();
        for (name, parameter, bytes) in &encoded {
            views.push((name, TensorView::new(dtype, parameter.shape.clone(), bytes).map_err(failed)?));
        }
        let fields = metadata.as_object().into_iter().flatten();
        let mut metadata: HashMap<_, _> =
            fields.map(|(key, value)| (key.clone(), value.to_string())).collect();
        metadata.insert("format".into(), kind.tag().into());
        metadata.insert("format_version".into(), FORMAT_VERSION.to_string());
        let mut bytes = safetensors::serialize(views, Some(metadata)).map_err(failed)?;
        sort_metadata(&mut bytes);
        Ok(bytes)
    }
}

fn encode_tensor(tensor: &Tensor, precision: Precision) -> Result<Vec<u8>> {
    let values = tensor.read()?;
    if precision == Precision::Single {
        return Ok(values.into_iter().flat_map(f32::to_le_bytes).collect());
    }
    if values.iter().any(|&value| !f16::from_f32(value).is_finite()) {
        return Err(Error::Numerical(
            "a weight is too large for a model file; lower training.learning_rate".into(),
        ));
    }
    Ok(values.into_iter().flat_map(|value| f16::from_f32(value).to_le_bytes()).collect())
}

/// The library writes metadata in a random order, but equal weights should give equal hashes.
fn sort_metadata(bytes: &mut [u8]) {
    let (length, rest) = bytes.split_first_chunk_mut().expect("the file starts with its header's length");
    let header = &mut rest[..u64::from_le_bytes(*length) as usize];
    let mut fields: Map<String, Value> = serde_json::from_slice(header).expect("the header is JSON");
    fields["__metadata__"].sort_all_objects();
    let sorted = Value::Object(fields).to_string();
    header[..sorted.len()].copy_from_slice(sorted.as_bytes());
}
