//! From documents in a folder to a provision. What needs a server is in `tests/test_provision*.py`.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use mcptt::floor::ParticipantConfig;
use mcptt::xml::GroupKind;
use mcptt::xml::config::{Configuration, UserProfile};
use mcptt::{ClientId, UserId};
use provision::{Options, Provisioner, Report, Trouble};
use sip_agent::provision::{Ban, Provision};

#[test]
fn vectorcores_documents_fill_the_provision() {
    let Some(folder) = cases("vectorcore") else { return };
    let (provision, trouble) = import(&folder, "");
    assert_eq!(trouble, None);
    assert_eq!(provision.user.as_str(), "sip:alice@mcx.test");
    assert_eq!(provision.service.as_deref(), Some("sip:mcptt-as@mcx.test"));
    assert_eq!(summary(&provision), [("chat", true, None), ("ems", true, None), ("fire", true, None)]);
    assert_eq!(provision.groups[2].kind, GroupKind::Prearranged);
    assert_eq!(provision.names[&UserId::new("sip:bob@mcx.test")], "bob");
    assert_eq!((provision.priority, provision.max_calls, provision.max_affiliations), (Some(5), Some(1), Some(200)));
    assert_eq!(provision.floor, ParticipantConfig::default());
    assert_eq!(provision.talk_warning, Some(Duration::from_secs(5)));
    assert_eq!(provision.emergency_priority.as_deref(), Some("mcptt.0"));
    assert_eq!(provision.imminent_peril_priority.as_deref(), Some("mcptt.1"));
}

#[test]
fn mcops_placeholders_are_not_taken_for_values() {
    let Some(folder) = cases("mcop") else { return };
    let other = "[[groups]]\nid = 'sip:other@organization.org'";
    let (provision, trouble) = import(&folder, other);
    assert_eq!(trouble, None);
    assert_eq!(provision.name_of(&provision.user), "Police Chief");
    assert_eq!(provision.user.as_str(), "sip:police_chief@organization.org");
    // Its implicit affiliation has no "sip:".
    assert_eq!(summary(&provision), [("other", false, None), ("Police Heads", true, None)]);
    assert_eq!((provision.service, provision.floor), (None, ParticipantConfig::default()));

    let initial = Configuration::read(&std::fs::read(folder.join("ue-init-config.xml")).unwrap()).unwrap();
    let Some(Configuration::Initial(initial)) = initial else { panic!("{initial:?}") };
    assert_eq!(initial.token_endpoint.as_deref(), Some("http://idms.organization.org/token"));
    assert_eq!(initial.gms_root.as_deref(), Some("http://gms.organization.org/xcap-root/"));
    assert_eq!((initial.cms, initial.gms), (None, None));
}

#[test]
fn each_rule_of_a_group_becomes_its_ban() {
    let me = "<list><entry uri='sip:me@x'/></list>";
    let rule = |who: &str| {
        let action = "<allow-initiate-conference>true</allow-initiate-conference>";
        format!("{me}<ruleset><rule><conditions><identity>{who}</identity></conditions>{action}</rule></ruleset>")
    };
    let cases = [
        (me.to_owned(), None),
        ("<list/>".into(), None),
        (format!("{me}<on-network-disabled/>"), Some(Ban::Disabled)),
        (format!("{me}<preconfigured-group-use-only>true</preconfigured-group-use-only>"), Some(Ban::NoCalls)),
        ("<list><entry uri='sip:you@x'/></list>".into(), Some(Ban::NotAMember)),
        ("<list><entry uri='sip:you@x'/><external anchor='a'/></list>".into(), None),
        ("<list><entry uri='sip:me@x'><on-network-recvonly/></entry></list>".into(), Some(Ban::ReceiveOnly)),
        ("<list><entry uri='sip:me@x'/><entry uri='sip:you@x'><on-network-recvonly/></entry></list>".into(), None),
        (rule("<one id='sip:me@x'/>"), None),
        (rule("<one id='sip:you@x'/>"), Some(Ban::NoNewCalls)),
        (rule("<many domain='x'/>"), None),
        (rule("<many><except id='sip:me@x'/></many>"), Some(Ban::NoNewCalls)),
    ];
    for (content, ban) in cases {
        assert_eq!(import_texts(&[&group("a", &content)], "").0.groups[0].ban, ban, "{content}");
    }
}

#[test]
fn the_profile_wins_over_the_documents_and_its_groups_come_first() {
    let initial = "<mcptt-UE-initial-configuration><on-network><Timers><T101>3</T101><T103>0</T103></Timers>
        <anyExt><MCVideo-Service-Details><Server-URI>sip:video@x</Server-URI></MCVideo-Service-Details>
        <MCPTT-Service-Details><Server-URI>sip:ptt@x</Server-URI></MCPTT-Service-Details></anyExt>
        </on-network></mcptt-UE-initial-configuration>";
    let user = user_profile(
        0,
        "<Common><MCPTT-group-call><MaxSimultaneousCallsN6>6</MaxSimultaneousCallsN6><Priority>9</Priority>
         </MCPTT-group-call></Common>",
        (&["a", "b", "c"], &["b"]),
    );
    let ue = "<mcptt-UE-configuration><Max-Simul-Call-N4>4</Max-Simul-Call-N4></mcptt-UE-configuration>";
    let c = group(
        "c",
        "<display-name>C</display-name><list><entry uri='sip:me@x'><display-name>Me</display-name></entry></list>",
    );
    let texts = [initial, &user, ue, &c];

    let (plain, _) = import_texts(&texts, "");
    assert_eq!(summary(&plain), [("b", true, None), ("a", false, None), ("C", false, None)]);
    assert_eq!((plain.service.as_deref(), plain.priority, plain.max_calls), (Some("sip:ptt@x"), Some(9), Some(4)));
    assert_eq!((plain.groups[2].kind, &*plain.name_of(&plain.user)), (GroupKind::Chat, "Me"));
    assert_eq!(plain.floor, ParticipantConfig { t101: Duration::from_secs(3), ..Default::default() });

    let own = "service = 'sip:own@x'\npriority = 2\nmax_calls = 3\n[names]\n'sip:me@x' = 'I'
        [[groups]]\nid = 'sip:c@x'\nname = 'Sea'\nkind = 'prearranged'\nmonitor = true";
    let (given, _) = import_texts(&texts, own);
    assert_eq!(summary(&given), [("Sea", true, None), ("b", true, None), ("a", false, None)]);
    assert_eq!((given.service.as_deref(), given.priority, given.max_calls), (Some("sip:own@x"), Some(2), Some(3)));
    assert_eq!((given.groups[0].kind, &*given.name_of(&given.user)), (GroupKind::Prearranged, "I"));
}

#[test]
fn mcdatas_documents_give_its_user_its_groups_and_its_limit() {
    let initial = "<mcptt-UE-initial-configuration><on-network><anyExt><MCData-Service-Details>
        <Server-URI>sip:data@x</Server-URI></MCData-Service-Details></anyExt></on-network></mcptt-UE-initial-configuration>";
    let listed = |id| {
        format!(
            "<MCDataGroupInfo><MCData-Group-ID><uri-entry>sip:{id}@x</uri-entry></MCData-Group-ID></MCDataGroupInfo>"
        )
    };
    let user = format!(
        "<mcdata-user-profile user-profile-index='2'><Common><MCDataUserID><uri-entry>sip:my-data@x</uri-entry>
         </MCDataUserID></Common><OnNetwork>{}{}</OnNetwork></mcdata-user-profile>",
        listed("a"),
        listed("b")
    );
    let service =
        "<service-configuration-info xmlns='urn:3gpp:ns:mcdataServiceConfig:1.0'><service-configuration-params>
        <on-network><tx-and-rx-control><max-payload-size-sds-cplane-bytes>140</max-payload-size-sds-cplane-bytes>
        </tx-and-rx-control></on-network></service-configuration-params></service-configuration-info>";
    let a = group(
        "a",
        "<mcdata-enhanced-status-operational-values><status><id>3</id><shortText><langText>On scene</langText>
         </shortText></status></mcdata-enhanced-status-operational-values>",
    );
    let b = group("b", "<mcdata-allow-short-data-service>false</mcdata-allow-short-data-service>");

    let data = import_texts(&[initial, &user, service, &a, &b], "").0.data.unwrap();
    assert_eq!((&*data.service, data.user.as_str()), ("sip:data@x", "sip:my-data@x"));
    assert_eq!((data.profile_index, data.longest), (2, 140));
    let [only] = &data.groups[..] else { panic!("{:?}", data.groups) };
    assert_eq!(only.id.as_str(), "sip:a@x");
    assert_eq!(only.statuses, [(3, String::from("On scene"))].into());
    assert_eq!(import_texts(&[&user, service, &a], "").0.data, None, "without its server there is no MCData");
}

#[test]
fn the_pre_selected_profile_is_used_unless_it_is_disabled() {
    let profile = |index, marks| user_profile(index, marks, (&["a"], &[]));
    let (off, marked) = ("<Status>false</Status><Pre-selected-indication/>", "<Pre-selected-indication/>");
    assert_eq!(import_texts(&[&profile(0, ""), &profile(7, marked)], "").0.profile_index, 7);
    assert_eq!(import_texts(&[&profile(0, off), &profile(7, "")], "").0.profile_index, 7);
    let (provision, trouble) = import_texts(&[&profile(0, off)], "");
    assert_eq!(trouble.unwrap().message, "Every user profile of sip:me@x is disabled.");
    assert_eq!(provision.access_token, None);
}

#[test]
fn files_are_read_in_any_common_encoding_and_a_broken_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let text = |id| format!("<?xml version='1.0' encoding='x'?>\r\n{}", group(id, "<display-name>Süd</display-name>"));
    let write = |name, bytes: Vec<u8>| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("a.xml", format!("\u{feff}{}", text("a")).encode_utf16().flat_map(u16::to_le_bytes).collect());
    write("b.XML", text("b").chars().map(|c| c as u8).collect());
    write("c.xml", "<!DOCTYPE g [<!ENTITY e SYSTEM 'a.xml'>]><group><list-service uri='sip:&e;@x'/></group>".into());
    write("d.xml", format!("\u{feff} \n{}", text("d")).into());
    write("e.xml", "<something-else/>".into());
    let (provision, trouble) = import(folder.path(), "");
    assert_eq!(summary(&provision), [("Süd", true, None); 3]);
    let message = trouble.unwrap().message;
    assert!(message.contains("c.xml") && message.contains("DTD"), "{message}");
}

#[test]
fn groups_past_the_limit_are_left_out_with_a_word() {
    let names: Vec<_> = (0..2001).map(|number| format!("g{number}")).collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let (provision, trouble) = import_texts(&[&user_profile(0, "", (&names, &[]))], "");
    assert_eq!(provision.groups.len(), 2000);
    assert!(trouble.unwrap().message.contains("more than 2000 groups"));
}

#[test]
fn a_new_alias_changes_nothing_else_in_the_document() {
    let new = "<p:alias-entry>A &amp; B</p:alias-entry>";
    let cases = [
        (
            "<p:Common><p:UserAlias><p:alias-entry i='>'>old</p:alias-entry><p:alias-entry/></p:UserAlias></p:Common>",
            "<p:Common><p:UserAlias><p:alias-entry i='>'>A &amp; B</p:alias-entry>\
             <p:alias-entry/></p:UserAlias></p:Common>"
                .into(),
        ),
        ("<p:Common><p:UserAlias/></p:Common>", format!("<p:Common><p:UserAlias>{new}</p:UserAlias></p:Common>")),
        ("<p:Common><x/></p:Common>", format!("<p:Common><x/><p:UserAlias>{new}</p:UserAlias></p:Common>")),
    ];
    let whole =
        |common: &str| format!("<p:mcptt-user-profile xmlns:p='u'><!-- é -->{common}<y/></p:mcptt-user-profile>");
    for (before, after) in cases {
        assert_eq!(UserProfile::with_alias(whole(before).as_bytes(), "A & B").unwrap(), whole(&after));
    }
}

fn cases(name: &str) -> Option<PathBuf> {
    let Some(reference) = std::env::var_os("WATCHFLOOR_REFERENCE").filter(|folder| !folder.is_empty()) else {
        eprintln!("skipped: WATCHFLOOR_REFERENCE does not name a folder with other servers' documents in cases/");
        return None;
    };
    // Tests run in the crate's folder, and a relative path is meant from the workspace's.
    Some(Path::new("..").join(reference).join("cases").join(name))
}

fn group(id: &str, content: &str) -> String {
    format!("<group><list-service uri='sip:{id}@x'>{content}</list-service></group>")
}

fn user_profile(index: u32, content: &str, (groups, implicit): (&[&str], &[&str])) -> String {
    let list = |ids: &[&str]| -> String {
        ids.iter().map(|id| format!("<entry><uri-entry>sip:{id}@x</uri-entry></entry>")).collect()
    };
    format!(
        "<mcptt-user-profile user-profile-index='{index}'>{content}<OnNetwork><MCPTTGroupInfo>{}</MCPTTGroupInfo>
         <ImplicitAffiliations>{}</ImplicitAffiliations></OnNetwork></mcptt-user-profile>",
        list(groups),
        list(implicit)
    )
}

fn import_texts(texts: &[&str], more: &str) -> (Provision, Option<Trouble>) {
    let folder = tempfile::tempdir().unwrap();
    for (number, text) in texts.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.xml")), text).unwrap();
    }
    import(folder.path(), more)
}

/// `more` goes at the end of the profile, in `[mcptt]`.
fn import(folder: &Path, more: &str) -> (Provision, Option<Trouble>) {
    let text = format!(
        "[sip]\nuser = 'sip:me@x'\n[configuration]\nimport = '{}'\n[mcptt]\naccess_token = 't'\n{more}",
        folder.display()
    );
    let data = tempfile::tempdir().unwrap();
    std::fs::write(data.path().join("profile.toml"), text).unwrap();
    let profile = sip_agent::profile::Profile::read(&data.path().join("profile.toml")).unwrap();
    let options = Options { profile, data_dir: data.path().into(), client_id: ClientId::from_random([1; 16]) };
    let (sender, reports) = mpsc::channel();
    let (_provisioner, first) = Provisioner::start(options, move |report| drop(sender.send(report)));
    assert_eq!(first.access_token, None);
    let (mut provision, mut health) = (first.clone(), None);
    loop {
        match reports.recv_timeout(Duration::from_secs(30)).unwrap() {
            Report::Provision(newer) => provision = *newer,
            Report::Health { trouble, .. } => health = trouble,
            Report::Settled => break,
            _ => {}
        }
    }
    assert_eq!(first, Provision { access_token: None, ..provision.clone() }, "the start knows all but the token");
    (provision, health)
}

fn summary(provision: &Provision) -> Vec<(&str, bool, Option<Ban>)> {
    provision.groups.iter().map(|group| (&*group.name, group.monitor, group.ban)).collect()
}
