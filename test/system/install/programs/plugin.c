// Like some of Open MPI's plugins, this uses libmpi without being linked to it.
int PMPI_Initialized(int* flag);

void* napi_register_module_v1(void* env, void* exports) {
  int flag;
  PMPI_Initialized(&flag);
  return exports;
}
