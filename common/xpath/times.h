#pragma once

#include <string_view>

namespace fragcast::xpath {

/// seconds(): the seconds since 1970 of a time, in UTC unless it names a zone. NaN if the text, without the
/// white space around it, is none of these:
///
///     ISO 8601   2026-03-01T18:00:00.5+01:00   2026-03-01 18:00   2026-03-01   2026-03   20260301T180000Z
///     XMLTV      20260301180000 +0100          202603011800       20260301     202603    2026
///     RFC 822    Sun, 01 Mar 2026 18:00:00 GMT                    1 March 26 18:00 EST   1 Mar 2026
///
/// Packs hold summaries of its results, so a text that it has once given a value, or NaN, must keep that.
double seconds(std::string_view text);

}  // namespace fragcast::xpath
