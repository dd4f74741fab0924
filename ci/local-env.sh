# Settings for MPI jobs on one machine: they keep traffic on loopback and shared memory, and allow root and more
# ranks than cores. Source this file in a shell; ci/local-env.js reads it for scripts.
export OMPI_ALLOW_RUN_AS_ROOT=1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_btl=self,vader,tcp
export OMPI_MCA_btl_tcp_if_include=lo
export OMPI_MCA_oob_tcp_if_include=lo
export HYDRA_IFACE=lo
export UCX_TLS=self,sm
