//! The VST3 entry points. They hand out [`Instance`]s, which guard nice-plug's wrapper.

mod buses;
mod instance;
mod layout;

use std::ffi::c_void;

use nice_plug::wrapper::setup_logger;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::Kalm;
use instance::Instance;

type Make = fn() -> Option<ComPtr<FUnknown>>;

struct Factory([(PluginInfo, Make); 2]);

impl Factory {
    /// Writes what `describe` says of plugin number `index`, if there is one.
    unsafe fn tell<T>(&self, index: int32, out: *mut T, describe: fn(&PluginInfo) -> T) -> tresult {
        match self.0.get(index as usize) {
            Some((info, _)) if !out.is_null() => {
                // SAFETY: the host's pointer is to space for one `T`.
                unsafe { out.write(describe(info)) };
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the pointer is the host's, for this.
        unsafe { self.tell(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the pointer is the host's, for this.
        unsafe { self.tell(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        id: FIDString,
        of: FIDString,
        out: *mut *mut c_void,
    ) -> tresult {
        if id.is_null() || of.is_null() || out.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: both IDs are 16 bytes, and the instance lives until the host has its own reference.
        unsafe {
            let mut plugins = self.0.iter();
            let named = plugins.find(|(info, _)| *info.cid == *id.cast::<[u8; 16]>());
            named
                .and_then(|(_, make)| make())
                .map_or(kInvalidArgument, |made| {
                    ((*(*made.as_ptr()).vtbl).queryInterface)(made.as_ptr(), of.cast(), out)
                })
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the pointer is the host's, for this.
        unsafe { self.tell(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the pointer is the host's, for this.
        unsafe { self.tell(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

fn offer<const SIDECHAIN: bool>() -> (PluginInfo, Make) {
    let make = || ComWrapper::new(Instance::<Kalm<SIDECHAIN>>::new()).to_com_ptr();
    (PluginInfo::for_plugin::<Kalm<SIDECHAIN>>(), make)
}

#[unsafe(export_name = "GetPluginFactory")]
extern "system" fn factory() -> *mut IPluginFactory {
    let factory = ComWrapper::new(Factory([offer::<false>(), offer::<true>()])).to_com_ptr();
    factory.map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

/// Some systems pass the library's handle, which is of no use here.
#[cfg_attr(target_os = "windows", unsafe(export_name = "InitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(
    all(unix, not(target_os = "macos")),
    unsafe(export_name = "ModuleEntry")
)]
extern "system" fn enter() -> bool {
    setup_logger::<Kalm<false>>();
    true
}

#[cfg_attr(target_os = "windows", unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(
    all(unix, not(target_os = "macos")),
    unsafe(export_name = "ModuleExit")
)]
extern "system" fn leave() -> bool {
    true
}
