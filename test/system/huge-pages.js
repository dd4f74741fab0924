/** For a job that fills gigabytes, which takes several times as long in pages of 4 KiB. */
export const HUGE_PAGES = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };
