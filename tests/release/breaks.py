"""Compare two descriptions of the interface, and find what would break an old program."""

POSITIONAL = ("positional_only", "positional_or_keyword")


def parameter_breaks(where, old, new):
    old, new = ([[*text.split(" ", 2), None][:3] for text in each] for each in (old, new))
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = {kind for _, kind, _ in new}
    for place, (name, kind, default) in enumerate(old):
        key = f"{where}({name})"
        if kind.startswith("var_"):
            if kind not in kinds:
                yield key, "is gone"
        elif name not in now:
            yield key, "is gone"
        elif now[name][1] not in (kind, "positional_or_keyword"):
            yield key, f"was {kind} and is {now[name][1]}"
        elif kind in POSITIONAL and now[name][0] != place:
            yield key, "has moved"
        elif default is not None and now[name][2] is None:
            yield key, "has lost its default"
        elif default is not None and now[name][2] != default:
            yield key, f"default was {default} and is {now[name][2]}"
    known = {name for name, _, _ in old}
    open_ended = any(kind.startswith("var_") for _, kind, _ in old)
    for name, kind, default in new:
        if not (name in known or default or kind.startswith("var_") or open_ended):
            yield f"{where}({name})", "is new and has no default"


def takes_as_many(old, new):
    """Whether a flag whose nargs is `new` takes whatever it took with `old`."""
    wider = {None: ["?"], 0: ["?"], "+": ["*"]}
    return new == old or new in wider.get(old, [])


def flag_breaks(command, old, new):
    for flag, was in old.items():
        key, now = f"{command} {flag}", new.get(flag)
        if now is None:
            yield key, "is gone"
            continue
        if not takes_as_many(was["nargs"], now["nargs"]):
            yield key, f"took {was['nargs']} values and takes {now['nargs']}"
        if now["required"] and not was["required"]:
            yield key, "has become required"
        if now["choices"] and not (was["choices"] and set(was["choices"]) <= set(now["choices"])):
            yield key, "has lost a choice"
        if now["default"] != was["default"] and not was["required"]:
            yield key, f"default was {was['default']} and is {now['default']}"
    for flag in new.keys() - old.keys():
        if new[flag]["required"]:
            yield f"{command} {flag}", "is new and required"


def find_breaks(old, new):
    """A list of (what, how it has changed)."""
    compared = set()

    def entry_breaks(where, was, now):
        if now is None:
            yield where, "is gone"
            return
        if "parameters" in was and "parameters" in now:
            yield from parameter_breaks(where, was["parameters"], now["parameters"])
        elif "parameters" in was:
            yield where, "can no longer be called"
        elif "parameters" in now and ":" not in where and "gives" not in was:
            yield where, "was a value and must now be called"
        if was.get("value") != now.get("value"):
            yield where, f"was {was.get('value')} and is {now.get('value')}"
        given = now.get("gives", [])
        for label in was.get("gives", []):
            # The class of a result may be renamed, since no program imports it.
            renamed = [other for other in given if other not in was["gives"]]
            if heir := label if label in given else next(iter(renamed), None):
                yield from class_breaks(label, heir)
            else:
                yield where, f"is no longer annotated as giving a {label}"

    def class_breaks(label, heir):
        if (label, heir) in compared:
            return
        compared.add((label, heir))
        was, now = old["classes"][label], new["classes"][heir]
        for name, member in was["members"].items():
            yield from entry_breaks(f"{label}.{name}", member, now["members"].get(name))
        for base in set(was["bases"]) - set(now["bases"]):
            yield label, f"is no longer a {base}"
        if was["unpacks"] and was["unpacks"] != now["unpacks"]:
            yield label, f"no longer unpacks as {was['unpacks']}"
        for name in set(now["abstract"]) - set(was["abstract"]):
            yield f"{label}.{name}", "has become abstract"

    found = []
    for name, entry in old["names"].items():
        found += entry_breaks(name, entry, new["names"].get(name))
    for command, flags in old["commands"].items():
        if command in new["commands"]:
            found += flag_breaks(command, flags, new["commands"][command])
        else:
            found.append((command, "is gone"))
    return found
