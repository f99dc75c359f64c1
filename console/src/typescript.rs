//! Keeps the window's TypeScript in step with the commands and events.

use ts_rs::{Config, TS};

use crate::*;

/// Run with `UPDATE_TYPESCRIPT=1` to write the file again.
#[test]
fn the_window_has_the_current_types() {
    macro_rules! declare {
        ($($name:ty),*) => { [$(format!("export {}\n", <$name>::decl(&Config::default()))),*].join("\n") };
    }
    let types = declare!(
        Command,
        Update,
        Stamped,
        Reading,
        Event,
        Problem,
        Group,
        Party,
        Burst,
        LinkState,
        AffiliationState,
        CallState,
        SessionKind,
        FloorState,
        Output,
        Part,
        Device,
        DeviceChoice,
        Restriction,
        RestrictionKind,
        SignInState,
        UserProfile,
        Alert,
        Urgency,
        Emergency,
        EmergencyState,
        Outcome,
        Location,
        OwnAlertState,
        Permissions,
        PrivateCall,
        PrivateCallState,
        PrivateCallKind,
        Ending,
        Dial,
        CallBack,
        CallBackState,
        CallBackUrgency,
        RemoteControl,
        RemoteAction,
        RemoteState,
        Role,
        RoleState,
        Message,
        MessageState,
        Receipt,
        Messaging,
        MessagingState,
        MessageGroup,
        Status,
        Service,
        PositionSource,
        GroupDetails,
        Security,
        RegroupRequest,
        RegroupMethod,
        RegroupPreview,
        Regroup,
        Patch,
        Plan,
        GroupActivity,
        UnitAffiliations,
        UnitOrder,
        UnitAction,
        UnitOrderState,
        AffiliationRequest,
        NamesPreview,
        NameChange,
        Finding,
        Verdict,
        profiles::Source,
        profiles::Listing,
        profiles::Entry,
        profiles::Section,
        profiles::Field,
        profiles::FieldKind,
        profiles::Draft,
        profiles::Objection
    );
    let wanted = format!("// Generated from the console crate by `make types`. Do not edit.\n\n{types}");
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../ui/src/protocol.ts");
    if std::env::var_os("UPDATE_TYPESCRIPT").is_some() {
        std::fs::write(path, &wanted).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == wanted, "ui/src/protocol.ts is stale: run `make types`");
}
