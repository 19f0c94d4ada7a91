// The sends and receives that give a request, and the calls that complete one.

#include <optional>
#include <span>

#include "transfers.hpp"

using namespace virtual_mpi;

namespace {

constexpr bool once = false, persistent = true;

int make_request(const char* name, transfer_mode mode, bool is_persistent, const void* data, int count,
                 MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request* handle) {
  return call(name, comm, [&](rank& self) {
    const scope ranks = scope_of(self, comm);
    MPI_Request& result = output(handle);
    request made{transfer_of(self, mode, data, count, type, peer, tag, ranks), comm, ranks.peers(), type_of(self, type),
                 is_persistent};
    if (!is_persistent) made.operation = begin(self, made.what);
    result = self.objects().requests.add(std::move(made));
  });
}

void start(rank& self, MPI_Request handle) {
  request& own = self.objects().requests[handle];
  require(own.is_persistent && own.operation == 0, MPI_ERR_REQUEST,
          "the request is not persistent, or is active already");
  try {
    own.operation = begin(self, own.what);
  } catch (mpi_error& wrong) {
    wrong.comm = own.comm;
    throw;
  }
}

/// The requests that one call completes or tests. One that is null, or persistent and not started, is inactive.
class request_list {
 public:
  request_list(rank& self, MPI_Request* first, int count) : self_(&self), handles_(array_of(first, count)) {}

  /// The first that is done, or MPI_UNDEFINED if none is active. Nothing if all active ones are still under way.
  [[nodiscard]] std::optional<int> first_done() const {
    std::optional<int> found = MPI_UNDEFINED;
    for (int at = 0; at < size(); ++at) {
      if (operation_at(at) != 0 && is_done(*self_, operation_at(at))) return at;
      if (operation_at(at) != 0) found.reset();
    }
    return found;
  }

  [[nodiscard]] bool are_all_done() const { return first_under_way() == size(); }

  void wait_for_all() const {
    for (int at = 0; at < size(); ++at) {
      if (operation_at(at) != 0) wait_for(*self_, operation_at(at));
    }
  }

  void wait_for_any() const {
    while (!first_done()) {
      pdes::ticks earliest = pdes::never<pdes::ticks>;
      for (int at = 0; at < size(); ++at) {
        if (operation_at(at) != 0) earliest = std::min(earliest, self_->operations[operation_at(at)].known_end());
      }
      self_->wait_for_message(awaited(), rank::any_operation, earliest);
    }
  }

  /// Gives `is_found`, as a flag.
  [[nodiscard]] int poll(bool is_found) const {
    if (!is_found) self_->pay_for_poll(awaited());
    return static_cast<int>(is_found);
  }

  void report_on(int at, MPI_Status* status) const {
    if (at == MPI_UNDEFINED || operation_at(at) == 0) return set_status(status);
    const request& own = self_->objects().requests[handles_[at]];
    try {
      report(self_->operations[own.operation], own.peers, status);
    } catch (mpi_error& wrong) {
      wrong.comm = own.comm;
      throw;
    }
  }

  void complete(int at, MPI_Status* status) const {
    if (std::optional<mpi_error> wrong = try_to_complete(at, status)) throw mpi_error(*std::move(wrong));
  }

  /// With `indices` it completes those that are done and lists them, and else all. Gives their number.
  int complete_several(MPI_Status* statuses, int* indices = nullptr) const {  // NOLINT(modernize-use-nodiscard)
    std::optional<mpi_error> first_error;
    int count = 0;
    for (int at = 0; at < size(); ++at) {
      if (indices != nullptr && (operation_at(at) == 0 || !is_done(*self_, operation_at(at)))) continue;
      if (indices != nullptr) indices[count] = at;
      std::optional<mpi_error> wrong =
          try_to_complete(at, statuses == MPI_STATUSES_IGNORE ? statuses : statuses + count);
      if (!first_error) first_error = std::move(wrong);
      ++count;
    }
    if (!first_error) return count;
    first_error->is_in_status = true;
    throw mpi_error(*std::move(first_error));
  }

  void complete_some(int* count, int* indices, MPI_Status* statuses) const {
    if (first_done() == MPI_UNDEFINED) return static_cast<void>(output(count) = MPI_UNDEFINED);
    output(count) = 0;
    for (int at = 0; at < size(); ++at) *count += operation_at(at) != 0 && is_done(*self_, operation_at(at)) ? 1 : 0;
    complete_several(statuses, &output(indices));
  }

 private:
  [[nodiscard]] int size() const { return static_cast<int>(handles_.size()); }

  /// 0 if it is inactive.
  [[nodiscard]] int operation_at(int at) const {
    return handles_[at] == MPI_REQUEST_NULL ? 0 : self_->objects().requests[handles_[at]].operation;
  }

  [[nodiscard]] int first_under_way() const {
    int at = 0;
    while (at < size() && (operation_at(at) == 0 || is_done(*self_, operation_at(at)))) ++at;
    return at;
  }

  /// What a report of a deadlock names.
  [[nodiscard]] envelope awaited() const { return self_->operations[operation_at(first_under_way())].with; }

  [[nodiscard]] std::optional<mpi_error> try_to_complete(int at, MPI_Status* status) const {
    std::optional<mpi_error> failure;
    try {
      report_on(at, status);
    } catch (const mpi_error& wrong) {
      failure = wrong;
    }
    if (at == MPI_UNDEFINED || operation_at(at) == 0) return failure;
    request& own = self_->objects().requests[handles_[at]];
    self_->operations.end(std::exchange(own.operation, 0));
    if (!own.is_persistent) self_->objects().requests.remove(handles_[at]);
    return failure;
  }

  rank* self_;
  std::span<MPI_Request> handles_;
};

int on_requests(const char* name, MPI_Request* first, int count, function_ref<void(const request_list&)> body) {
  return call(name, [&](rank& self) { body(request_list(self, first, count)); });
}

}  // namespace

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::standard, once, data, count, type, to, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::synchronous, once, data, count, type, to, tag, comm, request);
}

int MPI_Ibsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::buffered, once, data, count, type, to, tag, comm, request);
}

int MPI_Irsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::standard, once, data, count, type, to, tag, comm, request);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::receive, once, data, count, type, from, tag, comm, request);
}

int MPI_Send_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  return make_request(__func__, transfer_mode::standard, persistent, data, count, type, to, tag, comm, request);
}

int MPI_Ssend_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                   MPI_Request* request) {
  return make_request(__func__, transfer_mode::synchronous, persistent, data, count, type, to, tag, comm, request);
}

int MPI_Bsend_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                   MPI_Request* request) {
  return make_request(__func__, transfer_mode::buffered, persistent, data, count, type, to, tag, comm, request);
}

int MPI_Rsend_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                   MPI_Request* request) {
  return make_request(__func__, transfer_mode::standard, persistent, data, count, type, to, tag, comm, request);
}

int MPI_Recv_init(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* request) {
  return make_request(__func__, transfer_mode::receive, persistent, data, count, type, from, tag, comm, request);
}

int MPI_Start(MPI_Request* request) {
  return call(__func__, [&](rank& self) { start(self, output(request)); });
}

int MPI_Startall(int count, MPI_Request* requests) {
  return call(__func__, [&](rank& self) {
    for (const MPI_Request each : array_of(requests, count)) start(self, each);
  });
}

int MPI_Cancel(MPI_Request* request) {
  return call(__func__, [&](rank& self) {
    if (const int number = self.objects().requests[output(request)].operation; number != 0) cancel(self, number);
  });
}

int MPI_Request_free(MPI_Request* request) {
  return call(__func__, [&](rank& self) {
    mpi_objects& own = self.objects();
    if (own.requests[output(request)].operation != 0) own.freed_requests.push_back(own.requests[*request]);
    own.requests.remove(*request);
    if (!std::has_single_bit(own.freed_requests.size())) return;  // So that a burst of them takes linear time.
    std::erase_if(own.freed_requests, [&](const virtual_mpi::request& each) {
      const bool is_over = is_done(self, each.operation);
      if (is_over) self.operations.end(each.operation);
      return is_over;
    });
  });
}

int MPI_Request_get_status(MPI_Request request, int* flag, MPI_Status* status) {
  return on_requests(__func__, &request, 1, [&](const request_list& one) {
    output(flag) = one.poll(one.are_all_done());
    if (*flag != 0) one.report_on(0, status);
  });
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  return on_requests(__func__, request, 1, [&](const request_list& one) {
    one.wait_for_all();
    one.complete(0, status);
  });
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    all.wait_for_all();
    all.complete_several(statuses);
  });
}

int MPI_Waitany(int count, MPI_Request* requests, int* index, MPI_Status* status) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    all.wait_for_any();
    output(index) = all.first_done().value_or(MPI_UNDEFINED);
    all.complete(*index, status);
  });
}

int MPI_Waitsome(int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    all.wait_for_any();
    all.complete_some(done, indices, statuses);
  });
}

int MPI_Test(MPI_Request* request, int* flag, MPI_Status* status) {
  return on_requests(__func__, request, 1, [&](const request_list& one) {
    output(flag) = one.poll(one.are_all_done());
    if (*flag != 0) one.complete(0, status);
  });
}

int MPI_Testall(int count, MPI_Request* requests, int* flag, MPI_Status* statuses) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    output(flag) = all.poll(all.are_all_done());
    if (*flag != 0) all.complete_several(statuses);
  });
}

int MPI_Testany(int count, MPI_Request* requests, int* index, int* flag, MPI_Status* status) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    const std::optional<int> found = all.first_done();
    output(index) = found.value_or(MPI_UNDEFINED);
    output(flag) = all.poll(found.has_value());
    if (found) all.complete(*found, status);
  });
}

int MPI_Testsome(int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses) {
  return on_requests(__func__, requests, count, [&](const request_list& all) {
    output(done) = 0;
    if (all.poll(all.first_done().has_value()) != 0) all.complete_some(done, indices, statuses);
  });
}
