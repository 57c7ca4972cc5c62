// The tests that suit a build with `--quick`: none needs its size, its speed or its depth of stack.
import "./conformance.mjs";
import "./links.mjs";
import "./page.mjs";
import "./state.mjs";
