#!/bin/sh
# Cargo runs this in place of rustc, with rustc's path and arguments. It adds the instrumentation.
set -eu

# Build scripts and procedural macros are compiled without --target.
case " $* " in
*" --target "*) ;;
*) exec "$@" ;;
esac

# Cargo names no package when it only asks rustc a question. The runtime must not observe itself.
case ${CARGO_CRATE_NAME:-} in
"") exec "$@" ;;
fifolab_explore) exec "$@" -Copt-level=2 -Cdebuginfo=line-tables-only ;;
fifolab_check) exec "$@" -Copt-level=1 -Cdebuginfo=0 ;;
esac

case " $FIFOLAB_EXPLORE_PLAIN " in
*" $CARGO_PKG_NAME "*) exec "$@" -Copt-level=0 -Cdebuginfo=0 ;;
esac

# Cargo asks for stripping, whatever it is told, if the user's profile has settings for this package.
# A trace would then have no source lines.
set -- "$@" -Cstrip=none

# Below level 2, a crate may reuse generic code from another that is not instrumented.
set -- "$@" -Copt-level=2 -Cdebuginfo=limited -Ccodegen-units=1 \
    -Cpasses=forceattrs -Cpasses=tsan -Cllvm-args=-force-attribute=sanitize_thread \
    -Cllvm-args=-tsan-instrument-func-entry-exit=0 -Cllvm-args=-enable-tail-merge=0 \
    -Cllvm-args=-simplifycfg-hoist-common=0 -Cllvm-args=-simplifycfg-sink-common=0 \
    --cfg fifolab_instrumented --cap-lints allow \
    "-Clink-arg=$FIFOLAB_EXPLORE_SHIM" "-Clink-arg=-Wl,--wrap=$FIFOLAB_EXPLORE_DEALLOC" \
    -Clink-arg=-Wl,--export-dynamic-symbol=fifolab_explore_shim

# A fence or an atomic in inline assembly is invisible. Crates that have one usually keep portable
# code beside it for Miri, so that is compiled instead, if it can be.
if grep -rqsE --include='*.rs' '"(lock |lock;|mfence|xchg)' "$CARGO_MANIFEST_DIR/src" &&
    grep -rqsw --include='*.rs' miri "$CARGO_MANIFEST_DIR/src" &&
    errors=$("$@" --cfg miri 2>&1); then
    printf '%s\n' "$errors" >&2
    exit
fi
exec "$@"
