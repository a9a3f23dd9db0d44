# SPDX-License-Identifier: GPL-3.0-or-later


def assert_covers(now, then, where="the object"):
    assert type(now) is type(then), where
    if isinstance(then, dict):
        for key, value in then.items():
            assert_covers(now[key], value, key)
    elif isinstance(then, list):
        assert now, where
        for item in now:
            assert_covers(item, then[0], where)
