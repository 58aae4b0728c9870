//! Finding and choosing adapters.

use std::fmt;

use serde::Serialize;

use crate::error::{Error, Result};

/// The kind of an adapter, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AdapterKind {
    Discrete,
    Integrated,
    Virtual,
    Other,
    Software,
}

/// What `devices` lists, and what results record.
#[derive(Debug, Clone, Serialize)]
pub struct AdapterInfo {
    pub index: usize,
    pub name: String,
    pub kind: AdapterKind,
    pub backend: String,
    pub driver: String,
}

impl fmt::Display for AdapterInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            AdapterKind::Discrete => "discrete GPU",
            AdapterKind::Integrated => "integrated GPU",
            AdapterKind::Virtual => "virtual GPU",
            AdapterKind::Other => "adapter",
            AdapterKind::Software => "software adapter, runs on the CPU",
        };
        write!(f, "{} [{}, {kind}]", self.name, self.backend)
    }
}

const NO_ADAPTER: &str = "no Vulkan, Metal or DX12 adapter found; install a GPU driver, or the \
    software one (Debian and Ubuntu: mesa-vulkan-drivers and libvulkan1)";

/// Every adapter, best first. Having none is an error.
pub fn list_adapters() -> Result<Vec<AdapterInfo>> {
    Ok(enumerate()?.into_iter().map(|(_, info)| info).collect())
}

pub(super) fn choose(choice: Option<&str>) -> Result<(wgpu::Adapter, AdapterInfo)> {
    let mut adapters = enumerate()?;
    let position = match choice {
        None => Some(0),
        Some(text) => text.parse().ok().filter(|&index| index < adapters.len()).or_else(|| {
            // A single digit is an index, even where it also occurs in a name.
            let is_index = text.len() == 1 && text.parse::<usize>().is_ok();
            let wanted = text.to_lowercase();
            adapters.iter().position(|(_, a)| !is_index && a.name.to_lowercase().contains(&wanted))
        }),
    };
    let Some(position) = position else {
        let known: Vec<_> = adapters.iter().map(|(_, a)| format!("{}: {}", a.index, a.name)).collect();
        return Err(Error::Input(format!(
            "no adapter matches {:?}; the adapters are {}",
            choice.unwrap_or_default(),
            known.join(", ")
        )));
    };
    Ok(adapters.swap_remove(position))
}

fn enumerate() -> Result<Vec<(wgpu::Adapter, AdapterInfo)>> {
    let backends = wgpu::Backends::VULKAN | wgpu::Backends::METAL | wgpu::Backends::DX12;
    let descriptor = wgpu::InstanceDescriptor {
        backends,
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
    if adapters.is_empty() {
        return Err(Error::Device(NO_ADAPTER.into()));
    }
    adapters.sort_by_key(kind);
    let describe = |(index, adapter): (usize, wgpu::Adapter)| {
        let raw = adapter.get_info();
        let info = AdapterInfo {
            index,
            name: raw.name,
            kind: kind(&adapter),
            backend: raw.backend.to_string(),
            driver: format!("{} {}", raw.driver, raw.driver_info).trim().to_owned(),
        };
        (adapter, info)
    };
    Ok(adapters.into_iter().enumerate().map(describe).collect())
}

fn kind(adapter: &wgpu::Adapter) -> AdapterKind {
    match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => AdapterKind::Discrete,
        wgpu::DeviceType::IntegratedGpu => AdapterKind::Integrated,
        wgpu::DeviceType::VirtualGpu => AdapterKind::Virtual,
        wgpu::DeviceType::Other => AdapterKind::Other,
        wgpu::DeviceType::Cpu => AdapterKind::Software,
    }
}
