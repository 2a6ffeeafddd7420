#include "tools/workbench/channel_options.h"

#include "common/error.h"
#include "tools/cli/schedule_options.h"

namespace fragcast::cli {
namespace {

constexpr std::uint64_t kMostFrames = 100'000;

}  // namespace

void add_channel_options(Options& options, Channel& channel, Unit& unit) {
  add_schedule_options(options, channel.schedule);
  options.group("Channel");
  options.choice("unit", unit, {"frames", "fragments"},
                 "send the pack's frames, or each fragment by itself and uncompressed");
  options.real("join", "FRACTION", channel.join, 0, 1, "where in the cycle the client starts");
  options.real("loss", "P", channel.loss, 0, 1, "the share of frames that are lost");
  options.real("burst", "FRAMES", channel.burst, 1, kMostFrames, "the mean length of a run of lost frames");
  options.real("duplicate", "P", channel.duplicate, 0, 1, "the probability that a frame arrives twice");
  options.real("corrupt", "P", channel.corruption, 0, 1, "the probability that a frame has a bit flipped");
  options.count("jitter", channel.jitter, "how many later frames may overtake one");
  options.flag("no-filter", channel.is_unfiltered,
               "no topic filter: the client examines every header, for a whole cycle at least");
  options.flag("doze", channel.dozes, "on a --fixed schedule, sleep until the next needed frame is near");
  options.real("wake-lead", "SECONDS", channel.wake_lead, 0, 60, "how early a dozing client wakes");
  options.flag("strict-credit", channel.is_strict,
               "ask as a browser does, only for frames that there is room for");
  options.group("Link");
  options.real("round-trip", "SECONDS", channel.link.round_trip, 0, 60,
               "from the client to the server and back");
  options.size("link-speed", channel.link.speed, "bytes a second each way, or 0 for no limit");
  options.real("stall", "SECONDS", channel.link.stall, 0, 3600, "how long the link is silent in each period");
  options.real("stall-every", "SECONDS", channel.link.stall_every, 0.001, 86400, "that period");
  options.size("queue", channel.link.queue, "bytes that wait for the link before it pushes back");
}

void check_channel_options(const Options& options, const Channel& channel) {
  check_schedule_options(options, channel.schedule);
  const auto refuse_if = [](bool is_wrong, const std::string& message) {
    if (is_wrong) throw Error(Failure::usage, message);
  };
  refuse_if(channel.jitter > kMostFrames, "--jitter must be at most " + std::to_string(kMostFrames));
  refuse_if(options.given("burst") && !options.given("loss"), "--burst needs --loss");
  refuse_if(channel.dozes && !channel.schedule.is_fixed, "--doze needs --fixed, which announces the times");
  refuse_if(channel.dozes && channel.is_unfiltered, "a client cannot both --doze and hear all (--no-filter)");
  refuse_if(options.given("wake-lead") && !channel.dozes, "--wake-lead needs --doze");
  refuse_if(channel.link.stall >= channel.link.stall_every, "--stall must be shorter than --stall-every");
  refuse_if(options.given("stall-every") && !options.given("stall"), "--stall-every needs --stall");
}

}  // namespace fragcast::cli
