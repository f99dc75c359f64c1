"""What the desk and the sandbox ask of each other during a shift."""


def test_a_call_lists_its_members_by_name(sandbox):
    desk, other, group = sandbox.console(), sandbox.console("dispatcher-2"), sandbox.groups[0]
    desk.send("list_participants", group=group)
    assert "in no call" in desk.expect("error")["message"]
    desk.send("join", group=group)
    for console in (desk, other):
        console.expect("call", group=group, state="active")
    other.send("list_participants", group=group)
    users = other.expect("participants", group=group)["users"]
    assert {desk.user, other.user} <= {user["id"] for user in users}
    assert [user["name"] for user in users] == sorted(user["name"] for user in users)


def test_the_desk_says_when_the_system_asks_where_it_is(sandbox):
    desk = sandbox.console(location={"latitude": 54.59, "longitude": 2.78})
    sandbox.send("locate")
    assert "has been told" in desk.expect("notice")["message"]
