// LocalDataset for python/storyboard/engine.py. Requests and replies cross as Thrift structs.
//
// This keeps to Python's stable ABI, so that one wheel serves 3.11 and all later versions. The
// binding libraries offer that only from 3.12.

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include <algorithm>
#include <array>

#include "cli/output/job_text.h"
#include "common/base/text.h"
#include "common/base/wire.h"
#include "common/client/service_errors.h"
#include "common/input/frame/arrow_abi.h"
#include "common/input/frame/frame.h"
#include "library/dataset.h"

namespace storyboard {
namespace {

constexpr const char* kDatasetCapsule = "storyboard.LocalDataset";

PyObject* bytes_from(const std::string& text) {
  return PyBytes_FromStringAndSize(text.data(), std::ssize(text));
}

PyObject* text_from(const std::string& text) {
  return PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace");
}

std::string in_parts(const std::string& text) {
  idl::MessageParts message;
  message.parts = parts_of(text);
  return to_wire(message);
}

PyObject* list_from(const std::vector<std::string>& texts,
                    PyObject* (*convert)(const std::string&)) {
  PyObject* const list = PyList_New(std::ssize(texts));
  for (Py_ssize_t i = 0; list != nullptr && i < std::ssize(texts); ++i)
    PyList_SetItem(list, i, convert(texts[i]));
  return list;
}

/// One call into the engine, during which other Python threads run. Its arguments are a dataset, a
/// request, a function that opens a frame or None, the threads or None, the memory and scratch as
/// text or None, and a function to tell the progress.
class Call {
 public:
  /// Sets a Python error if it returns false.
  bool parse(PyObject* arguments) {
    PyObject* capsule = nullptr;
    PyObject* threads = nullptr;
    if (PyArg_ParseTuple(arguments, "Oy#OOzzO", &capsule, &request_, &request_size_, &rows_,
                         &threads, &memory_, &scratch_, &show_) == 0) {
      return false;
    }
    dataset = static_cast<LocalDataset*>(PyCapsule_GetPointer(capsule, kDatasetCapsule));
    if (threads != Py_None)
      options.threads = static_cast<int>(std::clamp<long>(PyLong_AsLong(threads), 0, INT_MAX));
    return PyErr_Occurred() == nullptr;
  }

  template <typename Request>
  Request request() const {
    Request decoded;
    from_wire({request_, static_cast<size_t>(request_size_)}, decoded);
    return decoded;
  }

  /// `work` returns some strings. The result has three members: a list of those strings; an
  /// error's kind and MessageParts, or None; and what a signal's handler or a callback raised, or
  /// None.
  PyObject* run(const std::function<std::vector<std::string>()>& work) {
    std::vector<std::string> replies;
    std::optional<idl::ServiceError> failure;
    thread_ = PyEval_SaveThread();
    try {
      replies = with_service_errors([&] {
        settle_options();
        return work();
      });
    } catch (const idl::ServiceError& error) {
      failure = error;
    }
    PyEval_RestoreThread(thread_);
    PyObject* const list = list_from(replies, bytes_from);
    PyObject* const error = failure ? Py_BuildValue("iN", static_cast<int>(failure->kind),
                                                    bytes_from(in_parts(failure->message)))
                                    : Py_NewRef(Py_None);
    return Py_BuildValue("NNN", list, error, raised_ == nullptr ? Py_NewRef(Py_None) : raised_);
  }

  bool has_frame() const { return rows_ != Py_None; }

  /// As OpenRows.
  void open_frame(const std::vector<std::string>& columns, ArrowArrayStream& stream) {
    const bool is_open = in_python([&] {
      PyObject* const capsule = PyObject_CallFunction(rows_, "N", list_from(columns, text_from));
      if (capsule == nullptr) return;
      if (auto* const given =
              static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule, "arrow_array_stream")))
        stream = std::exchange(*given, {});
      Py_DecRef(capsule);
    });
    if (!is_open) throw Cancelled();
  }

  const LocalDataset* dataset = nullptr;
  RunOptions options;

 private:
  void settle_options() {
    if (memory_ != nullptr) options.memory = parse_bytes(memory_);
    if (memory_ != nullptr && !options.memory)
      throw UsageError("--memory: " + in_quotes(memory_) + " is not a size such as '512MiB'");
    if (scratch_ != nullptr) options.scratch = scratch_;
    options.watch = [this](const idl::Progress& progress) { return watch(progress); };
  }

  bool watch(const idl::Progress& progress) {
    const std::string wire = to_wire(progress);
    const std::string text = progress_text(progress);
    return in_python([&] {
      if (PyErr_CheckSignals() == 0)
        Py_DecRef(PyObject_CallFunction(show_, "NN", bytes_from(wire), text_from(text)));
    });
  }

  /// Runs `action` with the GIL, and returns whether no exception has been raised so far.
  bool in_python(const std::function<void()>& action) {
    PyEval_RestoreThread(thread_);
    action();
    if (PyErr_Occurred() != nullptr) {
      // It must not stay set, since releasing a stream may run Python code.
      PyObject* type = nullptr;
      PyObject* traceback = nullptr;
      PyErr_Fetch(&type, &raised_, &traceback);
      PyErr_NormalizeException(&type, &raised_, &traceback);
      if (traceback != nullptr) PyException_SetTraceback(raised_, traceback);
      Py_DecRef(type);
      Py_DecRef(traceback);
    }
    thread_ = PyEval_SaveThread();
    return raised_ == nullptr;
  }

  const char* request_ = nullptr;
  Py_ssize_t request_size_ = 0;
  const char* memory_ = nullptr;
  const char* scratch_ = nullptr;
  PyObject* rows_ = nullptr;
  PyObject* show_ = nullptr;
  PyObject* raised_ = nullptr;
  PyThreadState* thread_ = nullptr;
};

PyObject* open_dataset(PyObject* /*module*/, PyObject* arguments) {
  const char* path = nullptr;
  if (PyArg_ParseTuple(arguments, "s", &path) == 0) return nullptr;
  return PyCapsule_New(new LocalDataset(path), kDatasetCapsule, [](PyObject* capsule) {
    delete static_cast<LocalDataset*>(PyCapsule_GetPointer(capsule, kDatasetCapsule));
  });
}

/// Replies with the report, its warnings, and all that the command would print.
PyObject* run_job(PyObject* /*module*/, PyObject* arguments) {
  Call call;
  if (!call.parse(arguments)) return nullptr;
  return call.run([&] {
    const auto start = std::chrono::steady_clock::now();
    auto job = call.request<idl::Job>();
    const idl::IngestReport report =
        call.has_frame() ? call.dataset->run_on_frame(
                               job, std::bind_front(&Call::open_frame, &call), call.options)
                         : call.dataset->run(job, call.options);
    if (call.has_frame()) job.inputs = {std::string(kFrameName)};
    return std::vector{to_wire(report), in_parts(report_text(job, report, start, true)),
                       in_parts(report_text(job, report, start, false))};
  });
}

/// Replies with the answer, and then each of its notes.
PyObject* ask(PyObject* /*module*/, PyObject* arguments) {
  Call call;
  if (!call.parse(arguments)) return nullptr;
  return call.run([&] {
    const idl::Answer answer = call.dataset->ask(call.request<idl::Query>(), call.options);
    std::vector replies = {to_wire(answer)};
    std::ranges::transform(answer.notes, std::back_inserter(replies), in_parts);
    return replies;
  });
}

template <auto kMethod>
PyObject* get(PyObject* /*module*/, PyObject* arguments) {
  Call call;
  if (!call.parse(arguments)) return nullptr;
  return call.run([&] { return std::vector{to_wire((call.dataset->*kMethod)())}; });
}

}  // namespace
}  // namespace storyboard

PyMODINIT_FUNC PyInit_native() {
  static auto functions = std::to_array<PyMethodDef>({
      {"open", storyboard::open_dataset, METH_VARARGS, nullptr},
      {"run", storyboard::run_job, METH_VARARGS, nullptr},
      {"ask", storyboard::ask, METH_VARARGS, nullptr},
      {"schema", storyboard::get<&storyboard::LocalDataset::schema>, METH_VARARGS, nullptr},
      {"describe", storyboard::get<&storyboard::LocalDataset::describe>, METH_VARARGS, nullptr},
      {},
  });
  static PyModuleDef module = {PyModuleDef_HEAD_INIT,
                               "native",
                               nullptr,
                               0,
                               functions.data(),
                               nullptr,
                               nullptr,
                               nullptr,
                               nullptr};
  return PyModuleDef_Init(&module);
}
