// Going on after a rank has died: User-Level Failure Mitigation (ULFM), a draft chapter of the standard.
#include "tolerance.h"

#include <numeric>

#include "extensions.h"
#include "operation.h"
#include "optional.h"
#include "values.h"

namespace tsmpi {

void endIfInterrupted(MPI_Request* request, MPI_Status* status) {
  const int interruption = status->MPI_ERROR;
  if (*request == MPI_REQUEST_NULL || !tsmpi_is_interruption(interruption)) return;
  MPI_Cancel(request);
  // MPI_Test goes on reporting the interruption once the request is complete, but it alone sees a sender die.
  int done = 0, cancelled = 0;
  while (MPI_Request_get_status(*request, &done, status) == MPI_SUCCESS && !done) {
    const int code = MPI_Test(request, &done, status);
    status->MPI_ERROR = code;
    if (code == MPI_SUCCESS ? done : !tsmpi_is_interruption(code)) return;
  }
  MPI_Test_cancelled(status, &cancelled);
  MPI_Request_free(request);
  status->MPI_ERROR = cancelled ? interruption : MPI_SUCCESS;
}

namespace {

Napi::Value toleratesFaults(Context&, const Arguments& a) {
  return Napi::Boolean::New(a.Env(), tsmpi_tolerates_faults());
}

// News of deaths and revocations is taken in only while MPI makes progress.
void hearNews(MPI_Comm comm) {
  int found;
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &found, MPI_STATUS_IGNORE);
}

// Its dead are listed in the order in which they became known. Gives those in a span of that list that it addresses.
std::vector<int> deadPeers(MPI_Comm comm, int from, int to = INT_MAX) {
  Group dead(MPI_GROUP_EMPTY, false), peers(MPI_GROUP_EMPTY, false);
  check(OPTIONAL("MPIX_Comm_get_failed", comm, &dead.handle));
  dead.owned = dead.handle != MPI_GROUP_EMPTY;
  int count = 0, inter = 0;
  check(MPI_Group_size(dead.handle, &count));
  count = std::min(count, to) - from;
  if (count <= 0) return {};
  check(MPI_Comm_test_inter(comm, &inter));
  check((inter ? MPI_Comm_remote_group : MPI_Comm_group)(comm, &peers.handle));
  peers.owned = true;
  std::vector<int> places(count), ranks(count);
  std::iota(places.begin(), places.end(), from);
  check(MPI_Group_translate_ranks(dead.handle, count, places.data(), peers.handle, ranks.data()));
  ranks.erase(std::remove(ranks.begin(), ranks.end(), MPI_UNDEFINED), ranks.end());
  return ranks;
}

// Gives how many deaths are acknowledged now.
int acknowledge(MPI_Comm comm, int most) {
  int count = 0;
  check(OPTIONAL("MPIX_Comm_ack_failed", comm, most, &count));
  return count;
}

// (comm, whether to leave out those that are acknowledged)
Napi::Value commFailed(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  hearNews(comm);
  return toArray(a.Env(), deadPeers(comm, toBool(a[1]) ? acknowledge(comm, 0) : 0));
}

Napi::Value commAcknowledge(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  hearNews(comm);
  // A library may refuse to acknowledge more than there are ranks.
  int size = 0;
  check(MPI_Comm_size(comm, &size));
  return toArray(a.Env(), deadPeers(comm, 0, acknowledge(comm, size)));
}

Napi::Value commRevoke(Context& context, const Arguments& a) {
  check(OPTIONAL("MPIX_Comm_revoke", commOf(context, a[0])));
  return {};
}

Napi::Value commIsRevoked(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  hearNews(comm);
  int revoked = 0;
  check(OPTIONAL("MPIX_Comm_is_revoked", comm, &revoked));
  return Napi::Boolean::New(a.Env(), revoked);
}

Napi::Value commShrink(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(OPTIONAL("MPIX_Comm_shrink", commOf(context, a[0]), &made));
  return adoptComm(context, made);
}

// (comm, bits)
Napi::Value commAgree(Context& context, const Arguments& a) {
  int bits = toInt(a[1]);
  check(OPTIONAL("MPIX_Comm_agree", commOf(context, a[0]), &bits));
  return number(a, bits);
}

using Agreements = Table<int>;

// (comm, bits). Gives a handle for `agreed`, which has the result once the request in the frame has completed.
Napi::Value commIagree(Context& context, const Arguments& a) {
  const auto comm = context.comms.share(toInt(a[0]));
  const auto bits = std::make_shared<int>(toInt(a[1]));
  Operation operation(context, NONBLOCKING);
  operation.keep(comm);
  operation.keep(bits);
  operation.finish(OPTIONAL("MPIX_Comm_iagree", comm->handle, bits.get(), operation.request()));
  return number(a, context.extension<Agreements>().add(bits));
}

Napi::Value agreed(Context& context, const Arguments& a) {
  return number(a, *context.extension<Agreements>().remove(toInt(a[0])));
}

const Chapter chapter{cold<toleratesFaults>("toleratesFaults"),
                      cold<commFailed>("commFailed"),
                      cold<commAcknowledge>("commAcknowledge"),
                      cold<commRevoke>("commRevoke"),
                      cold<commIsRevoked>("commIsRevoked"),
                      cold<commShrink>("commShrink"),
                      cold<commAgree>("commAgree"),
                      cold<commIagree>("commIagree"),
                      cold<agreed>("agreed")};

}  // namespace
}  // namespace tsmpi
